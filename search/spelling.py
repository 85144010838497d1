"""Spelling correction: an unknown word is replaced by the nearest word of the inverted index."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import regex
from numpy.typing import NDArray

from ..pipeline.text.tokens import is_unspaced, normalise
from .bm25f import Bm25f
from .vocabulary import MAX_WORDS, Term, Vocabulary

_SHORTEST_WORD = 3
_SHORTEST_FOR_TWO_EDITS = 6
_MAX_CORRECTIONS = 16
_MAX_CANDIDATES = 40
_LONG_QUERY = 5
_CONTEXT_PAGES = 20
_TRANSPOSITION_ODDS = 20
"""How much likelier it is to swap two letters than to type one particular wrong letter."""
_WEIGHT_WITHOUT_CONTEXT = 0.01
"""What a page counts for if it has a candidate, but not the other words of the query."""
_WORD = regex.compile(r"[\p{L}\p{N}\p{M}]+")
_NOTHING = pa.scalar("", pa.large_string())


@dataclass(frozen=True, slots=True)
class _WordList:
    """Words with their lengths and their sets of letters, which rule out most of them quickly."""

    words: pa.Array
    lengths: NDArray[np.int32]
    letters: NDArray[np.uint32]

    @classmethod
    def of(cls, words: pa.Array) -> "_WordList":
        lengths = pc.utf8_length(words).to_numpy().astype(np.int32)
        joined = pc.binary_join(pa.LargeListArray.from_arrays([0, len(words)], words), _NOTHING)
        codes = np.frombuffer(joined[0].as_py().encode("utf-32-le"), np.uint32)
        bits = np.uint32(1) << (codes & np.uint32(31))
        return cls(words, lengths, np.bitwise_or.reduceat(bits, lengths.cumsum() - lengths))

    def near(self, typed: "_WordList", edits: int) -> list[str]:
        """Return a superset of the near words. An edit adds and removes one letter at most."""
        rows = np.flatnonzero(np.bitwise_count(self.letters ^ typed.letters[0]) <= 2 * edits)
        letters, differences = self.letters[rows], self.letters[rows] ^ typed.letters[0]
        possible = (
            (np.abs(self.lengths[rows] - typed.lengths[0]) <= edits)
            & (np.bitwise_count(differences & letters) <= edits)
            & (np.bitwise_count(differences & typed.letters[0]) <= edits)
        )
        return list(self.words.take(rows[possible]).to_pylist())


class SpellingCorrector:
    """Corrects words by edit distance, in which a swap of adjacent letters is one edit."""

    def __init__(self, vocabulary: Vocabulary, bm25f: Bm25f) -> None:
        self._vocabulary = vocabulary
        self._bm25f = bm25f

    def corrections(self, text: str) -> dict[str, str]:
        """Return a replacement for each unknown word of a text that is near a known word."""
        vocabulary = self._vocabulary
        tokens = vocabulary.analyser.tokens(text)
        words = list(dict.fromkeys(word for parts, _ in tokens for word in parts))[:MAX_WORDS]
        unknown = [word for word in words if not vocabulary.is_known(word)]
        if not (misspelled := list(filter(_may_be_misspelled, unknown))):
            return {}
        known = [w for w in words if w not in unknown and not vocabulary.is_stop_word(w)]
        context, found = list(map(vocabulary.term, known)), {}
        for word in misspelled[:_MAX_CORRECTIONS]:
            candidates = self.nearest(word)
            if candidates and (replacement := self._likeliest(word, candidates, context)):
                found[word] = replacement
        return found

    def nearest(self, word: str) -> list[str]:
        """Return the known words at the smallest distance, with any transpositions first."""
        from rapidfuzz.distance import OSA

        typed = _WordList.of(pa.array([word], pa.large_string()))
        for edits in range(1, 2 + (len(word) >= _SHORTEST_FOR_TWO_EDITS)):
            near = {other for words in self._word_lists for other in words.near(typed, edits)}
            found = [
                other
                for other in near
                if OSA.distance(word, other, score_cutoff=edits) == edits
                # A different digit names a different thing, as in python2 and python3.
                and _digits(other) == _digits(word)
            ]
            if found:
                return sorted(found, key=lambda other: (sorted(other) != sorted(word), other))
        return []

    def _likeliest(self, word: str, candidates: list[str], context: list[Term]) -> str | None:
        """Choose the candidate that most pages have together with the query's other words.

        An unknown word in a long query is often a name, and the query works without it. It is only
        replaced by a transposition, or by a word of the pages that the other words find.
        """
        is_long = len(context) >= _LONG_QUERY
        if len(candidates) == 1 and not is_long:
            return candidates[0]
        vocabulary, candidates = self._vocabulary, candidates[:_MAX_CANDIDATES]
        in_context = self._best_matches(context) if is_long else vocabulary.nodes_with(context)
        weights = np.where(in_context, 1.0, _WEIGHT_WITHOUT_CONTEXT)
        terms = [vocabulary.term(candidate) for candidate in candidates]
        support = np.array([self._stop_word_support(each, weights) for each in candidates])
        is_transposition = np.array([sorted(each) == sorted(word) for each in candidates])
        is_eligible = is_transposition | (not is_long)
        for field in vocabulary.index.describing_fields:
            found = vocabulary.postings(field, terms)
            support += np.bincount(found.terms, weights[found.nodes], len(terms))
            is_eligible[found.terms[in_context[found.nodes]]] = True
        priors = np.where(is_transposition, _TRANSPOSITION_ODDS, 1)
        odds = priors * (support + _WEIGHT_WITHOUT_CONTEXT)
        return candidates[int((odds * is_eligible).argmax())] if is_eligible.any() else None

    def _best_matches(self, terms: list[Term]) -> NDArray[np.bool_]:
        matches = self._bm25f.match(terms)
        is_best = np.zeros(len(self._vocabulary.index.depths), np.bool_)
        is_best[matches.nodes[matches.best(_CONTEXT_PAGES)]] = True
        return is_best

    def _stop_word_support(self, word: str, weights: NDArray[np.float64]) -> float:
        """A stop word has no postings, so assume that every node of its languages has it."""
        vocabulary = self._vocabulary
        if not vocabulary.is_stop_word(word):
            return 0.0
        applies = np.array([word in each.stop_words for each in vocabulary.analyser.languages])
        return float(weights[applies[vocabulary.index.languages]].sum())

    @cached_property
    def _word_lists(self) -> list[_WordList]:
        return list(map(_WordList.of, self._known_words()))

    def _known_words(self) -> Iterator[pa.Array]:
        yield from self._vocabulary.index.words
        if stop_words := self._vocabulary.analyser.languages[0].stop_words:
            yield pa.array(sorted(filter(str.isalpha, stop_words)), pa.large_string())


def respelled(text: str, corrections: Mapping[str, str]) -> str:
    """Replace the misspelled words of a text, and leave the rest as it was typed."""
    return str(_WORD.sub(lambda word: corrections.get(normalise(word[0]), word[0]), text))


def _may_be_misspelled(word: str) -> bool:
    return len(word) - len(_digits(word)) >= _SHORTEST_WORD and not is_unspaced(word)


def _digits(word: str) -> str:
    return "".join(filter(str.isdigit, word))
