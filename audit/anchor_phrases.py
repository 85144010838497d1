"""The phrases that would describe a page well as anchor text."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

import numpy as np
import pyarrow.compute as pc
import regex

from ..pipeline.text.languages import index_stop_words
from ..pipeline.text.tokens import is_unspaced
from ..storage.io.arrays import Ids
from ..storage.snapshot.inverted_index import TextIndex
from ..storage.snapshot.snapshot import Snapshot
from .vague_text import is_vague, words

_TITLE_SEPARATOR = re.compile(r"\s+(?:[|·•»«/–—-]+|::)\s+|:\s+|\s*[｜|]\s*")
_NUMBERING = re.compile(r"^(?:\w+\s+)?[A-Z]?[\d.]+\.\s+")
_WORD = regex.compile(r"\w+(?:[.'’]\w+)*")
_LONGEST_PHRASE = 8
_SHORTEST_PHRASE = 3
_MOST_ANCHORS = 8
# A main word is used at least once in 100 words, within these bounds.
_FEWEST_USES_OF_A_MAIN_WORD = 2, 10


@dataclass(frozen=True)
class Subject:
    """What a page is about."""

    title: str
    """Its title, without the site's name."""
    phrases: list[str]
    """Possible anchors, best first."""
    language: str


def subject_of(snapshot: Snapshot, page: int, site_sample: Ids) -> Subject:
    """Take phrases from a page's title, and from the anchors of the content links to it."""
    language = _language(snapshot, page)
    stop_words = index_stop_words(language)
    parts = _own_title_parts(snapshot, page, site_sample)
    path = unquote(urlsplit(snapshot.names()[page]).path)
    own_words = set(words(" ".join([*parts, path])))
    anchors = [
        anchor
        for anchor in _common_anchors(snapshot, page)
        # An anchor with none of the page's own words names only a detail of it.
        if not parts or (set(words(anchor)) - stop_words) & own_words
    ]
    shorter = [phrase for part in parts for phrase in _sub_phrases(part, stop_words)]
    title_words = set(words(" ".join(parts))) - stop_words
    shorter += _main_word(snapshot, page, title_words)
    phrases = dict.fromkeys(phrase.lower() for phrase in [*parts, *anchors, *shorter])
    usable = [phrase for phrase in phrases if _is_descriptive(phrase, stop_words)]
    longest_first = sorted(usable, key=lambda phrase: -len(phrase.split()))
    return Subject(" ".join(parts or anchors[:1]), longest_first, language)


def _language(snapshot: Snapshot, page: int) -> str:
    index = TextIndex(snapshot.path)
    if index.manifest is None or not index.manifest.languages:
        return snapshot.summary.language
    return index.manifest.languages[int(index.languages[page])].name


def _main_word(snapshot: Snapshot, page: int, title_words: set[str]) -> list[str]:
    """Return the word of the title that the page uses far more often than the others, if any."""
    stored = snapshot.pages.get(page)
    text = words(stored.text if stored else "")
    counts = Counter(word for word in text if word in title_words)
    fewest = np.clip(len(text) // 100, *_FEWEST_USES_OF_A_MAIN_WORD)
    (word, most), (_, second), *_ = [*counts.most_common(2), ("", 0), ("", 0)]
    return [word] if most >= max(fewest, 3 * second) else []


def _is_descriptive(phrase: str, stop_words: frozenset[str]) -> bool:
    return (
        len(phrase) >= (2 if is_unspaced(phrase[0]) else _SHORTEST_PHRASE)
        and len(phrase.split()) <= _LONGEST_PHRASE
        and any(word not in stop_words and not word.isdigit() for word in words(phrase))
        and not is_vague(phrase)
    )


def _own_title_parts(snapshot: Snapshot, page: int, site_sample: Ids) -> list[str]:
    """Split the title at its separators, and leave out the parts that the whole site repeats."""
    others = snapshot.pages.titles(site_sample[site_sample != page]).to_pylist()
    counts = Counter(part for title in others for part in set(title_parts(title or "")))
    repeated = max(2, len(others) // 4)
    return [part for part in title_parts(snapshot.pages.title(page)) if counts[part] < repeated]


def title_parts(title: str) -> list[str]:
    """Split a title at its separators, and drop a chapter number."""
    parts = _TITLE_SEPARATOR.split(_NUMBERING.sub("", " ".join(title.split())))
    return [part for part in parts if part]


def _common_anchors(snapshot: Snapshot, page: int) -> list[str]:
    rows = snapshot.anchors.read(range(page, page + 1), ["anchor", "boilerplate"])
    counts = pc.value_counts(rows.filter(pc.invert(rows["boilerplate"]))["anchor"].drop_null())
    order = np.argsort(-counts.field("counts").to_numpy(), kind="stable")
    anchors = counts.field("values").take(order[: 4 * _MOST_ANCHORS]).to_pylist()
    usable = (each for each in anchors if each and "://" not in each and not is_vague(each))
    return list(usable)[:_MOST_ANCHORS]


def _sub_phrases(part: str, stop_words: frozenset[str]) -> Iterator[str]:
    """Yield the runs of words that keep at least half of a title's meaningful words."""
    found = [word for word in _WORD.finditer(part) if word[0].lower() not in stop_words]
    found = found[: 2 * _LONGEST_PHRASE]
    for length in range(len(found), max((len(found) + 1) // 2, min(len(found), 2), 1) - 1, -1):
        for first, last in zip(found, found[length - 1 :], strict=False):
            yield part[first.start() : last.end()]
