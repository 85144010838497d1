"""Reduce a page to the features by which the trap detector decides whether it has anything new.

Dates, times, ids and anchor texts are left out, because they change on every page of a trap.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple
from zlib import crc32

from ...items import Page
from ..url_records import host_of

_MAX_TEXT_LENGTH = 20_000
_YEAR = r"(?<!\d)(?:1[89]|2[01])\d\d(?!\d)"
_DATE = re.compile(
    rf"{_YEAR}\s?[-/.年년]\s?\d\d?(?:\s?[-/.月월]\s?\d\d?)?"
    r"|(?<!\d)\d\d?[-/.]\d\d?[-/.]\d{2,4}"
    rf"|(?<!\d)\d\d?[-/.]{_YEAR}"
    rf"|\b(?:\d\d?\w{{0,2}}\.?\s(?:de\s|of\s)?)?(?:\w{{1,12}}[.,]?\s(?:de\s|\d\d?\w{{0,2}},?\s)?)?{_YEAR}"
)
_PART_OF_A_DATE = re.compile(r"\d(?:\d{3}|[-/.]\d)")
_MAX_DATE_LENGTH = 30
_WORD = re.compile(r"[^\W_]+")
_ID = re.compile(r"(?=.*\d)(?:[0-9a-f]{8,}|.{16,})|[a-z]{24,}")
_PICTURE = re.compile(r"[\w%./-]{1,300}\.(?:jpe?g|png|webp|avif|gif|mp[34])(?![\w?])")


class PageFeatures(NamedTuple):
    """Hashes of what a page contains."""

    terms: frozenset[int]
    """Its words, pictures and links to other sites."""
    shingles: frozenset[int]
    """Its sequences of three words."""
    title_numbers: frozenset[int]
    """The numbers in its title, which may be all that distinguishes "Item 12" from "Item 13"."""
    has_date_in_title: bool
    title_terms: frozenset[int]

    def shared_with(self, other: "PageFeatures") -> "PageFeatures":
        """What two responses for one URL have in common, which leaves out any random text."""
        return self._replace(
            terms=self.terms & other.terms, shingles=self.shingles & other.shingles
        )


def page_features(url: str, page: Page) -> PageFeatures:
    title = page.title.lower()
    if len(page.text) > _MAX_TEXT_LENGTH:
        # Traps seldom have this much text, so any difference is taken as new.
        words, extras = [], [re.sub(r"\d+", "", page.text)]
    else:
        text = _without_dates(f"{title} {_without_anchors(page).lower()}")
        words = [word for word in _WORD.findall(text) if len(word) < 8 or not _ID.fullmatch(word)]
        extras = []
    host = host_of(url)
    extras += [link for link in page.targets if "?" not in link and host_of(link) != host]
    extras += _PICTURE.findall(page.media)
    return PageFeatures(
        _hashes([*(word for word in set(words) if not word.isdecimal()), *extras]),
        _hashes(map(" ".join, zip(words, words[1:], words[2:], strict=False))),
        _hashes(re.findall(r"(?<!\w)\d{1,7}(?!\w)", title)),
        _DATE.search(title) is not None,
        _hashes(word for word in _WORD.findall(_without_dates(title)) if word.isalpha()),
    )


def _without_dates(text: str) -> str:
    """The pattern for dates is slow, so it is tried only around numbers."""
    parts, start = [], 0
    for number in _PART_OF_A_DATE.finditer(text):
        window = max(start, number.start() - _MAX_DATE_LENGTH), number.end() + _MAX_DATE_LENGTH
        if number.start() >= start and (date := _DATE.search(text, *window)):
            parts.append(text[start : date.start()])
            start = date.end()
    return " ".join([*parts, text[start:]])


def _without_anchors(page: Page) -> str:
    text, parts, start = page.text, [], 0
    for anchor in page.anchors:
        if anchor and (found := text.find(anchor, start)) >= 0:
            parts.append(text[start:found])
            start = found + len(anchor)
    return " ".join([*parts, text[start:]])


def _hashes(values: Iterable[str]) -> frozenset[int]:
    """Python's own hash differs between processes, and pages are parsed in two."""
    return frozenset(crc32(value.encode(errors="replace")) for value in values)
