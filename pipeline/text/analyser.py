"""The one way from text to terms, for bodies, titles, URLs, anchors and queries."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from .languages import STEMMED, check_language, snowball_stem, stop_list
from .token_counter import count_chunks
from .tokens import LONGEST_WORD, normalise, split_words


@dataclass(frozen=True, slots=True)
class TermCounts:
    """``matrix[i, k]`` is how often text i holds ``terms[k]``. The terms are sorted."""

    matrix: csr_array
    terms: list[str]


class Analyser:
    """Splits text into words, leaves out the stop words, and stems the rest.

    >>> Analyser().terms("The 3 Ranking Methods of version 3.14")
    ['3', 'rank', 'method', 'version']
    """

    def __init__(
        self, language: str = "english", *, stemming: bool = True, stop_words: Iterable[str] = ()
    ) -> None:
        self.language = check_language(language)
        self._stemming = stemming and self.language in STEMMED
        self._stop_words = frozenset(map(normalise, stop_list(self.language))).union(
            *map(split_words, stop_words)
        )

    def words(self, text: str) -> list[str]:
        """The words of a text that are no stop words, in order and not yet stemmed."""
        return [word for word in split_words(text) if word not in self._stop_words]

    def stem(self, word: str) -> str:
        """The term of a word. Character pairs and words with a digit stay as they are."""
        if self._stemming and len(word) > 2 and word.isalpha():
            return snowball_stem(self.language, word)
        return word

    def terms(self, text: str) -> list[str]:
        """The terms of a text, in order."""
        return [self.stem(word) for word in self.words(text)]

    def count(self, texts: pa.Array | pa.ChunkedArray) -> TermCounts:
        """Count ``terms`` in many texts at once."""
        return self.merge_stems(self.count_words(texts))

    def count_words(self, texts: pa.Array | pa.ChunkedArray) -> TermCounts:
        """Count ``words`` in many texts at once."""
        matrix, chunks = count_chunks(texts)
        # Most chunks are one word as they stand, and most others are a number such as 3.14.
        plain = pc.ascii_is_alnum(chunks)
        short = pc.less_equal(pc.binary_length(chunks), LONGEST_WORD)
        decimal = pc.ascii_is_decimal(pc.replace_substring(chunks, ".", ""))
        whole = pc.indices_nonzero(pc.and_(plain, short)).to_numpy()
        mixed = pc.indices_nonzero(pc.invert(pc.or_(plain, decimal))).to_numpy()
        split = pa.array(
            map(split_words, chunks.take(mixed).to_pylist()), pa.list_(pa.large_string())
        )
        words = pa.concat_arrays([chunks.take(whole), split.flatten()])
        columns = np.concatenate([whole, mixed[split.value_parent_indices().to_numpy()]])
        kept = pc.invert(pc.is_in(words, pa.array(self._stop_words, pa.large_string())))
        return regroup(matrix, pc.filter(columns, kept), words.filter(kept))

    def merge_stems(self, words: TermCounts) -> TermCounts:
        """Add up the columns of words that have one stem."""
        stems = [self.stem(word) for word in words.terms]
        return regroup(words.matrix, np.arange(len(stems)), stems)


def regroup(matrix: csr_array, columns: ArrayLike, terms: Sequence[str] | pa.Array) -> TermCounts:
    """Count each of the matrix's ``columns`` as the term that stands beside it in ``terms``."""
    coded = pa.array(terms, pa.large_string()).dictionary_encode()
    order = pc.sort_indices(coded.dictionary).to_numpy()
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    pairs = np.asarray(columns).astype(np.int32), places[coded.indices.to_numpy()]
    mapping = csr_array((np.ones(len(coded), np.int32), pairs), (matrix.shape[1], len(order)))
    return TermCounts(matrix @ mapping, coded.dictionary.take(order).to_pylist())
