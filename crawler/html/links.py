"""Where a document's links lead, and how they are flagged.

A page has hundreds, so each step is one pass over all of them.

From an ``href`` to its target. The pages of a site repeat their links, so answers are kept.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from urllib.parse import quote_from_bytes

from frostwork.encoding import codec_name

from ..urls import parse_url

_MAX_REMEMBERED_HREFS = 4096
_MAX_REMEMBERED_LENGTH = 512
_OTHER_SCHEME = re.compile(r"[\x00- ]*(?!https?:)[a-z][a-z0-9+.-]*:", re.IGNORECASE)
# An empty reference and a bare query keep the base's file name; so does "http:" before either.
_KEEPS_FILE_NAME = re.compile(r"[\x00- ]*(?:[htps\t\n\r]+:[\x00- ]*)?(?:[?#]|$)", re.IGNORECASE)
# Some steps up, then names that the URL standard leaves as they are.
_PLAIN_PATH = re.compile(r"((?:\.\./)*+)((?:[\w-][\w.-]*+/?)++)#?", re.ASCII)
_NON_ASCII = re.compile(r"[^\x00-\x7f]+")
_UTF8_QUERIES = frozenset({"UTF-8", "UTF-16LE", "UTF-16BE", "replacement", "x-user-defined"})


class Resolver:
    """Resolves references against one base URL, for a document in one encoding."""

    def __init__(self, base: str, encoding: str = "UTF-8") -> None:
        self._base = base
        self._codec = None if encoding in _UTF8_QUERIES else codec_name(encoding)
        self._directory = base.partition("?")[0].rpartition("/")[0]
        self._depth = self._directory.count("/") - 2
        self._in_directory = _remembered_targets(self._directory, self._codec)

    def resolve_all(self, hrefs: list[str]) -> list[str | None]:
        known, base = self._in_directory.get, self._base
        return [known(href) or (base if href[:1] == "#" else self.resolve(href)) for href in hrefs]

    def resolve(self, href: str) -> str | None:
        """The http(s) URL that a browser would request for ``href``, or None."""
        reference, hash_sign, _ = href.partition("#")
        if not reference:
            return self._base
        # The sign stays, as a space before it is part of the URL and one at the end is not.
        reference += hash_sign
        return self._in_directory.get(reference) or self._learn(reference)

    def _parse(self, reference: str) -> str | None:
        if plain := _PLAIN_PATH.fullmatch(reference):
            steps = min(len(plain[1]) // len("../"), self._depth)
            return f"{self._directory.rsplit('/', steps)[0]}/{plain[2]}"
        if self._codec and not reference.isascii():
            reference = _encode_query(reference, self._codec)
        return parse_url(reference, self._base)

    def _learn(self, reference: str) -> str | None:
        target = self._parse(reference)
        if (
            target
            and len(target) + len(reference) <= _MAX_REMEMBERED_LENGTH
            and not _KEEPS_FILE_NAME.match(reference)
        ):
            if len(self._in_directory) >= _MAX_REMEMBERED_HREFS:
                self._in_directory.clear()
            self._in_directory[reference] = target
        return target


def drop_reason(href: str) -> str:
    """Why an ``href`` that did not resolve gives no link."""
    return "other-scheme" if _OTHER_SCHEME.match(href) else "invalid-url"


@lru_cache(maxsize=128)
def _remembered_targets(directory: str, codec: str | None) -> dict[str, str]:
    """The answers so far, shared by all pages with this directory and codec."""
    return {}


def _encode_query(reference: str, codec: str) -> str:
    """Browsers send a query in the document's encoding, though a path always in UTF-8."""
    path, question_mark, query = reference.partition("?")
    return path + question_mark + _NON_ASCII.sub(lambda run: _percent_encode(run[0], codec), query)


def _percent_encode(text: str, codec: str) -> str:
    encoded = text.encode(codec, "xmlcharrefreplace")
    return quote_from_bytes(encoded, safe="!$%()*+,/:=?@[\\]^`{|}")


@dataclass(frozen=True, slots=True)
class WrittenLinks:
    """Parallel sequences, with an entry for each ``<a>`` and ``<area>`` that has an ``href``."""

    hrefs: list[str]
    anchors: list[str]
    flags: bytes


@dataclass(frozen=True, slots=True)
class Links:
    """Parallel sequences, and a count by reason of the references that gave no link."""

    targets: list[str]
    anchors: list[str]
    flags: bytes
    dropped: dict[str, int]


def resolve_links(written: WrittenLinks, resolver: Resolver, max_links: int) -> Links:
    targets = resolver.resolve_all(written.hrefs)
    anchors, flags = written.anchors, written.flags
    dropped: Counter[str] = Counter()
    found = list(filter(None, targets))
    if len(found) < len(targets):
        failed = [href for href, target in zip(written.hrefs, targets, strict=True) if not target]
        dropped.update(map(drop_reason, failed))
        anchors, flags = list(compress(anchors, targets)), bytes(compress(flags, targets))
    if len(found) > max_links:
        dropped["links-per-page"] = len(found) - max_links
    return Links(found[:max_links], anchors[:max_links], flags[:max_links], dict(dropped))
