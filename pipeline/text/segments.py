"""One field of the inverted index for some texts, which can be cut and joined without the texts."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy.sparse import csc_array

from ...storage.io.arrays import Bytes, Ids
from ...storage.snapshot.inverted_index_writer import FieldWriter
from .index_analyser import IndexAnalyser
from .term_counts import TermCounts
from .tokens import COMPOUND_SIGNS


@dataclass(frozen=True, slots=True)
class Words:
    """The sorted words that spelling correction may suggest, and how many texts have each."""

    words: pa.Array
    texts: NDArray[np.int64]

    @classmethod
    def of(cls, tokens: TermCounts) -> "Words":
        words = pa.array(tokens.terms, pa.large_string())
        is_other = pc.or_(pc.utf8_is_digit(words), pc.match_substring_regex(words, COMPOUND_SIGNS))
        is_word = ~is_other.to_numpy(zero_copy_only=False)
        texts = np.bincount(tokens.matrix.indices, minlength=len(words))
        return cls(words.filter(is_word), texts[is_word])

    def plus(self, other: "Words", sign: int = 1) -> "Words":
        """Add the words of some texts, or take them away if ``sign`` is negative."""
        if not len(other.words):
            return self
        words, own, others = _union(self.words, other.words)
        texts = np.zeros(len(words), np.int64)
        texts[own] = self.texts
        texts[others] += sign * other.texts
        return Words(words.filter(texts > 0), texts[texts > 0])


@dataclass(frozen=True, slots=True)
class Segment:
    """``postings[i, k]`` is how often text i contains ``terms[k]``. The terms are sorted.

    The ``lengths`` of the texts count only the parts of a compound.
    """

    terms: pa.Array
    postings: csc_array
    lengths: NDArray[np.float32]
    words: Words

    @classmethod
    def of(cls, tokens: TermCounts, analyser: IndexAnalyser, languages: Bytes) -> "Segment":
        counts = analyser.merge_stems(tokens, languages)
        terms = pa.array(counts.terms, pa.large_string())
        is_compound = pc.match_substring_regex(terms, COMPOUND_SIGNS).to_numpy(zero_copy_only=False)
        lengths = np.asarray(counts.matrix @ ~is_compound, np.float32)
        postings = counts.matrix.tocsc()
        postings.data = postings.data.astype(np.float32)
        return cls(terms, postings, lengths, Words.of(tokens))

    def write(self, writer: FieldWriter, part: range, nodes: Ids) -> None:
        postings = self.postings
        writer.write_words(part, self.words.words)
        writer.write_segment(
            part, self.terms, postings.indptr, nodes=nodes[postings.indices], counts=postings.data
        )

    def moved(self, rows: Ids, size: int, lost_words: Words | None = None) -> "Segment":
        """Make text i the text ``rows[i]`` of ``size``, or leave it out if that is negative.

        ``lost_words`` are those of the texts that are left out.
        """
        lengths = np.zeros(size, np.float32)
        lengths[rows[rows >= 0]] = self.lengths[rows >= 0]
        terms, counts, starts = self.terms, self.postings.data, self.postings.indptr
        texts = rows[self.postings.indices]
        if len(lost := np.flatnonzero(texts < 0)):
            starts = starts - np.searchsorted(lost, starts)
            terms, starts = (
                terms.filter(np.diff(starts) > 0),
                starts[np.diff(starts, prepend=-1) > 0],
            )
            counts, texts = np.delete(counts, lost), np.delete(texts, lost)
        postings = csc_array((counts, texts, starts.astype(np.int32)), (size, len(terms)))
        if not postings.has_sorted_indices:
            postings = postings.sorted_indices()
        words = self.words.plus(lost_words, -1) if lost_words else self.words
        return Segment(terms, postings, lengths, words)

    def plus(self, other: "Segment") -> "Segment":
        """Join two segments with the same rows, of which each fills others."""
        terms, *columns = _union(self.terms, other.terms)
        parts = []
        for postings, places in zip((self.postings, other.postings), columns, strict=True):
            starts = np.zeros(len(terms) + 1, np.int32)
            starts[places + 1] = np.diff(postings.indptr)
            arrays = postings.data, postings.indices, starts.cumsum(dtype=np.int32)
            parts.append(csc_array(arrays, (len(self.lengths), len(terms))))
        words = self.words.plus(other.words)
        return Segment(terms, parts[0] + parts[1], self.lengths + other.lengths, words)


def _union(first: pa.Array, second: pa.Array) -> tuple[pa.Array, Ids, Ids]:
    """Merge two sorted sets of strings, and return where the strings of each have gone."""
    is_known = pc.is_in(first, second).to_numpy(zero_copy_only=False)
    is_new = ~pc.is_in(second, first.filter(is_known)).to_numpy(zero_copy_only=False)
    if not is_new.any():
        return (
            first,
            np.arange(len(first), dtype=np.int32),
            np.flatnonzero(is_known).astype(np.int32),
        )
    joined = pa.concat_arrays([first, second.filter(is_new)])
    order = pc.sort_indices(joined).to_numpy()
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    others = np.empty(len(second), np.int32)
    others[is_new], others[~is_new] = places[len(first) :], places[: len(first)][is_known]
    return joined.take(order), places[: len(first)], others
