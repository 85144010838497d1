"""A title and a few lines that show why a page matches."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, islice
from operator import itemgetter

from ..pipeline.text.tokens import is_unspaced, word_spans
from .collection import Collection

LENGTH = 200
_LEAD = 40
_SEARCHED = 100_000
_HITS_PER_WORD = 12


@dataclass(frozen=True, slots=True)
class Description:
    title: str
    snippet: str


def describe(collection: Collection, node: int, words: Mapping[str, str]) -> Description:
    """Describe a page by its own text, and where that is missing by its anchors."""
    page = collection.snapshot.pages.get(node)
    title, lines = (page.title, snippet(page.text, words)) if page else ("", "")
    anchors = [] if title and lines else collection.index.labels(node)
    return Description(title or "".join(anchors[:1]), lines or snippet(" · ".join(anchors), words))


def snippet(text: str, words: Mapping[str, str]) -> str:
    """The passage with most of some words, which are given with their terms."""
    # İ is the one letter that grows in lower case, which would shift every place after it.
    lowered = text[:_SEARCHED].replace("İ", "I").lower()
    beginnings = {_beginning(word, term) for word, term in words.items()}
    hits = sorted(
        (place, beginning)
        for beginning in beginnings
        for place in islice(_places(lowered, beginning), _HITS_PER_WORD)
    )
    return _passage(text, max(_densest(hits) - _LEAD, 0))


def _beginning(word: str, stem: str) -> str:
    """What a word shares with its stem is how its other forms begin."""
    shared = next(
        (length for length in range(len(stem), 1, -1) if word[:length] == stem[:length]), 0
    )
    return word[:shared] or word


def _places(text: str, beginning: str) -> Iterator[int]:
    anywhere, place = is_unspaced(beginning), -1
    while (place := text.find(beginning, place + 1)) >= 0:
        if anywhere or not text[place - 1 : place].isalnum():
            yield place


def _densest(hits: list[tuple[int, str]]) -> int:
    """Where the first stretch begins that holds the most different words."""
    most = start = end = 0
    for first, (place, _) in enumerate(hits):
        while end < len(hits) and hits[end][0] < place + LENGTH - 2 * _LEAD:
            end += 1
        if (different := len({word for _, word in hits[first:end]})) > most:
            most, start = different, place
    return start


def _passage(text: str, start: int) -> str:
    """Whole words from about ``start`` on. A page's white space is stored as it was written."""
    if start and not text[start - 1].isspace():
        start += next((i for i, c in enumerate(text[start : start + _LEAD]) if c.isspace()), 0)
    passage = " ".join(text[start : start + 50 * LENGTH].split(maxsplit=LENGTH)[:LENGTH])
    if len(passage) > LENGTH:
        cut = passage.rfind(" ", LENGTH - _LEAD, LENGTH)
        passage = passage[: LENGTH if cut < 0 else cut] + " …"
    return f"… {passage}" if text[:start].strip() else passage


def highlight(collection: Collection, text: str, terms: set[str]) -> list[tuple[str, bool]]:
    """The text in pieces, each with whether it is a word with one of ``terms``."""
    marked = [False] * len(text)
    for begin, end in word_spans(text):
        if not terms.isdisjoint(collection.terms(text[begin:end])):
            marked[begin:end] = [True] * (end - begin)
    runs = groupby(zip(text, marked, strict=True), key=itemgetter(1))
    return [("".join(character for character, _ in run), mark) for mark, run in runs]
