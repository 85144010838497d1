"""From the words of a query to the terms of the inverted index, and to their postings.

Each node is indexed in one language. A word therefore has a stem for each language of the index,
and each stem only matches nodes in the languages that produce it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..pipeline.text.index_analyser import index_analyser
from ..pipeline.text.tokens import is_compound
from ..storage.snapshot.inverted_index import FIELDS, Field, Postings, TextIndex
from ..storage.snapshot.snapshot import Snapshot

MAX_WORDS = 256
_PARTS_WEIGHT = 0.25
"""The weight that the parts of a compound share, where the compound has 1."""


@dataclass(frozen=True, slots=True)
class Term:
    """A word or a compound of a query."""

    name: str
    """Its stem in the language of the query."""
    word: str
    stems: Mapping[str, int]
    """Each stem, with a bit for each language that produces it. A stop word produces none."""
    repeats: int = 1
    weight: float = 1.0


class Vocabulary:
    """Looks words up in the inverted index of one snapshot."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.index = TextIndex(snapshot.path)
        self.analyser = index_analyser(snapshot)
        self._languages = self.analyser.languages
        self._default_language = snapshot.summary.language

    def term(self, word: str, language: int = 0) -> Term:
        """Return the term of one normalised word or compound."""
        stems: dict[str, int] = {}
        name = word
        for number, each in enumerate(self._languages):
            if word not in each.stop_words:
                (stem,) = self.analyser.stems([word], number)
                stems[stem] = stems.get(stem, 0) | 1 << number
                name = stem if number == language else name
        return Term(name, word, stems)

    def _weighted_words(self, text: str) -> tuple[Counter[str], dict[str, float]]:
        """Return how often a text contains each word and compound, and the weight of each.

        If the index has a compound, its parts weigh little, so that a page with the whole compound
        comes before one that only has the parts.
        """
        repeats: Counter[str] = Counter()
        weights: dict[str, float] = {}
        for words, compounds in self.analyser.tokens(text):
            known = list(filter(self.index.contains, compounds))
            for group, total in ((words, _PARTS_WEIGHT if known else len(words)), (known, 1)):
                for word in group:
                    repeats[word] += 1
                    weights[word] = weights.get(word, 0) + total / len(group)
        return repeats, weights

    def terms(self, text: str, limit: int | None = None) -> list[Term]:
        """Return the distinct terms of a text, without the stop words of its likely language."""
        repeats, weights = self._weighted_words(text)
        words = [word for word in repeats if not self._is_stop_word_everywhere(word)][:limit]
        language = self._language_of(words[:MAX_WORDS])
        stop_words = self._languages[language].stop_words
        merged: dict[str, Term] = {}
        kept = [word for word in words if word not in stop_words]
        # A lone "war" is a stop word in German, but the user may be looking for English pages.
        if not kept and self._languages[language].name != self._default_language:
            kept = words
        for word in kept:
            term = self.term(word, language)
            first = merged.get(term.name) or replace(term, repeats=0, weight=0.0)
            stems = {s: own | first.stems.get(s, 0) for s, own in term.stems.items()}
            merged[term.name] = replace(
                first,
                stems={**first.stems, **stems},
                repeats=first.repeats + repeats[word],
                weight=first.weight + weights[word],
            )
        return list(merged.values())

    def is_known(self, word: str) -> bool:
        """Return whether a word is a stop word, or some node has it in any form."""
        term = self.term(word)
        return self.is_stop_word(word) or any(len(self.postings(f, [term]).nodes) for f in FIELDS)

    def is_stop_word(self, word: str) -> bool:
        """Return whether a word is a stop word in any language of the index."""
        return any(word in language.stop_words for language in self._languages)

    def postings(self, field: Field, terms: Sequence[Term]) -> Postings:
        """Return each term's postings: those of its stems, on nodes of the stems' languages."""
        found = self.index.postings(field, [stem for term in terms for stem in term.stems])
        if len(self._languages) > 1 and len(found.nodes):
            bits = np.array([bits for term in terms for bits in term.stems.values()], np.int64)
            languages = self.index.languages.take(found.nodes)
            found = found.where((bits.repeat(np.diff(found.starts)) >> languages) & 1 == 1)
        bounds = np.cumsum([0, *(len(term.stems) for term in terms)])
        return replace(found, starts=found.starts[bounds])

    def nodes_with(
        self, terms: Sequence[Term], fields: Sequence[Field] = FIELDS
    ) -> NDArray[np.bool_]:
        """Return whether each node has all of some terms, each in any of some fields."""
        result = np.ones(len(self.index.depths), np.bool_)
        for term in terms:
            has_term = np.zeros_like(result)
            for field in fields:
                has_term[self.postings(field, [term]).nodes] = True
            result &= has_term
        return result

    def _is_stop_word_everywhere(self, word: str) -> bool:
        return all(word in language.stop_words for language in self._languages)

    def _language_of(self, words: Sequence[str]) -> int:
        """Return the language whose pages are most likely to contain all words (naive Bayes)."""
        if len(self._languages) == 1:
            return 0
        terms = [self.term(word) for word in words if not is_compound(word)]
        pages = np.array([language.pages for language in self._languages])
        holders = np.zeros((len(terms), len(pages)))
        for field in ("title", "body"):
            found = self.postings(field, terms)
            cells = found.terms * len(pages) + self.index.languages.take(found.nodes)
            counts = np.bincount(cells, minlength=holders.size).reshape(holders.shape)
            holders = np.maximum(holders, counts)
        for row, term in enumerate(terms):
            is_stop_word = [term.word in language.stop_words for language in self._languages]
            holders[row, is_stop_word] = pages[is_stop_word]
        likelihoods = holders / pages + 0.1 / pages.sum()
        return int((np.log(pages) + np.log(likelihoods).sum(axis=0)).argmax())
