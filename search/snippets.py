"""Titles and snippets, which show why a page matches."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from operator import itemgetter

from ..pipeline.text.tokens import is_unspaced, word_spans
from .collection import Collection
from .vocabulary import Term

LENGTH = 200
_LEAD = 40
_SEARCHED = 100_000
_STEMMED = 20_000
_HITS_PER_WORD = 12
_LETTERS = re.compile(r"[^\W\d_]+")


@dataclass(frozen=True, slots=True)
class Description:
    title: str
    snippet: str


def describe(collection: Collection, node: int, terms: Sequence[Term] = ()) -> Description:
    """Describe a page by its own text or, if that is missing, by its anchors."""
    page = collection.snapshot.pages.get(node)
    words = {term.word: term.name for term in terms}
    title = passage = ""
    if page:
        forms = _inflected_forms(collection, node, page.text, terms)
        title, passage = page.title, snippet(page.text, forms | words)
    anchors = [] if title and passage else collection.index.labels(node)
    return Description(
        title or "".join(anchors[:1]), passage or snippet(" · ".join(anchors), words)
    )


def _inflected_forms(
    collection: Collection, node: int, text: str, terms: Sequence[Term]
) -> dict[str, str]:
    """Find forms that do not begin with their stem, such as "Häuser". English hardly has any."""
    analyser, language = collection.vocabulary.analyser, int(collection.index.languages[node])
    if analyser.languages[language].name in ("english", "none"):
        return {}
    stems = {stem for term in terms for stem in term.stems}
    initials = {term.word[0] for term in terms}
    words = [w for w in set(_LETTERS.findall(text[:_STEMMED].lower())) if w[0] in initials]
    found = zip(words, analyser.stems(words, language), strict=True)
    return {word: word for word, stem in found if stem in stems}


def snippet(text: str, words: Mapping[str, str]) -> str:
    """Return the passage with the most of some words, which are given with their stems."""
    # İ is the one letter that grows in lower case, which would shift every later position.
    lowered = text[:_SEARCHED].replace("İ", "I").lower().replace("ı", "i")
    prefixes = {_prefix(word.replace("ı", "i"), term) for word, term in words.items()}
    hits = sorted(
        (place, prefix)
        for prefix in prefixes
        for place in islice(_positions(lowered, prefix), _HITS_PER_WORD)
    )
    return _passage(text, max(_densest(hits) - _LEAD, 0))


def _prefix(word: str, stem: str) -> str:
    """Return the prefix that a word shares with its stem, and so with its other forms."""
    shared = next(
        (length for length in range(len(stem), 1, -1) if word[:length] == stem[:length]), 0
    )
    return word[:shared] or word


def _positions(text: str, prefix: str) -> Iterator[int]:
    anywhere, place = is_unspaced(prefix), -1
    while (place := text.find(prefix, place + 1)) >= 0:
        if anywhere or not text[place - 1 : place].isalnum():
            yield place


def _densest(hits: list[tuple[int, str]]) -> int:
    """Return the start of the first window that contains the most different words."""
    most = start = end = 0
    for first, (place, _) in enumerate(hits):
        while end < len(hits) and hits[end][0] < place + LENGTH - 2 * _LEAD:
            end += 1
        if (different := len({word for _, word in hits[first:end]})) > most:
            most, start = different, place
    return start


def _passage(text: str, start: int) -> str:
    """Return whole words from about ``start``, with their white space collapsed."""
    if start and not text[start - 1].isspace():
        start += next((i for i, c in enumerate(text[start : start + _LEAD]) if c.isspace()), 0)
    passage = " ".join(text[start : start + 50 * LENGTH].split(maxsplit=LENGTH)[:LENGTH])
    if len(passage) > LENGTH:
        cut = passage.rfind(" ", LENGTH - _LEAD, LENGTH)
        passage = passage[: LENGTH if cut < 0 else cut] + " …"
    return f"… {passage}" if text[:start].strip() else passage


def highlight(collection: Collection, text: str, terms: set[str]) -> list[tuple[str, bool]]:
    """Split a text into runs, each with whether it is a word that has one of ``terms``."""
    vocabulary, marked = collection.vocabulary, [False] * len(text)
    for begin, end in word_spans(text):
        for words, compounds in vocabulary.analyser.tokens(text[begin:end]):
            # Of a number such as 3.4, the parts alone are too common to be marked.
            if any(not terms.isdisjoint(vocabulary.term(w).stems) for w in compounds or words):
                marked[begin:end] = [True] * (end - begin)
    runs = groupby(zip(text, marked, strict=True), key=itemgetter(1))
    return [("".join(character for character, _ in run), mark) for mark, run in runs]
