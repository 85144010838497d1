"""Sparse matrices of texts × terms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from .tokens import LONGEST_WORD, index_tokens, split_words

# A search needs the analysers but counts no texts, so SciPy and the counter are imported late.
if TYPE_CHECKING:
    from scipy.sparse import csr_array

_Mask: TypeAlias = NDArray[np.bool_]
_Tokens: TypeAlias = tuple[NDArray[np.int64], pa.Array]
"""Some tokens, and the number of the chunk that each one comes from."""

# Most chunks are a single word or a compound of this form. Splitting them with Arrow is several
# times faster than passing them through the tokeniser, and gives the same tokens.
_SIMPLE_COMPOUND = r"^(?:[a-z0-9]+(?:(?:\.[a-z]|_[a-z0-9])[a-z0-9]*)+|[0-9]+\.[0-9]+)$"
_INITIALS = r"^[a-z](?:\.[a-z])+$"


@dataclass(frozen=True, slots=True)
class TermCounts:
    """``matrix[i, k]`` is how often text i contains ``terms[k]``. The terms are sorted."""

    matrix: "csr_array"
    terms: list[str]


def count_words(texts: pa.Array | pa.ChunkedArray) -> TermCounts:
    """Count the ``split_words`` of each of many texts."""
    from .token_counter import count_chunks

    matrix, chunks = count_chunks(texts)
    is_word = _is_word(chunks)
    return _regrouped(matrix, [_unchanged(chunks, is_word), _split(chunks, ~is_word, split_words)])


def count_tokens(texts: pa.Array | pa.ChunkedArray) -> TermCounts:
    """Count the ``index_tokens`` of each of many texts."""
    from .token_counter import count_chunks

    matrix, chunks = count_chunks(texts)
    is_word, is_simple = _is_word(chunks), _is_simple_compound(chunks)
    found = [
        _unchanged(chunks, is_word),
        *_split_simple_compounds(chunks, is_simple),
        _split(chunks, ~(is_word | is_simple), index_tokens),
    ]
    return _regrouped(matrix, found)


def regroup(matrix: "csr_array", columns: ArrayLike, terms: Sequence[str] | pa.Array) -> TermCounts:
    """Count column ``columns[i]`` of the matrix as ``terms[i]``, and drop the other columns."""
    from scipy.sparse import csr_array

    coded = pa.array(terms, pa.large_string()).dictionary_encode()
    order = pc.sort_indices(coded.dictionary).to_numpy()
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    pairs = np.asarray(columns).astype(np.int32), places[coded.indices.to_numpy()]
    mapping = csr_array((np.ones(len(coded), np.int32), pairs), (matrix.shape[1], len(order)))
    return TermCounts(matrix @ mapping, coded.dictionary.take(order).to_pylist())


def _regrouped(matrix: "csr_array", found: Sequence[_Tokens]) -> TermCounts:
    columns, tokens = zip(*found, strict=True)
    return regroup(matrix, np.concatenate(columns), pa.concat_arrays(tokens))


def _is_word(chunks: pa.Array) -> _Mask:
    return _mask(pc.and_(pc.ascii_is_alnum(chunks), _is_short(chunks)))


def _is_simple_compound(chunks: pa.Array) -> _Mask:
    is_simple = pc.and_(pc.match_substring_regex(chunks, _SIMPLE_COMPOUND), _is_short(chunks))
    return _mask(pc.and_not(is_simple, pc.match_substring_regex(chunks, _INITIALS)))


def _is_short(chunks: pa.Array) -> pa.Array:
    return pc.less_equal(pc.binary_length(chunks), LONGEST_WORD)


def _mask(values: pa.Array) -> _Mask:
    return np.asarray(values.to_numpy(zero_copy_only=False))


def _unchanged(chunks: pa.Array, chosen: _Mask) -> _Tokens:
    return np.flatnonzero(chosen), chunks.filter(chosen)


def _split(chunks: pa.Array, chosen: _Mask, tokenise: Callable[[str], list[str]]) -> _Tokens:
    tokens = pa.array(map(tokenise, chunks.filter(chosen).to_pylist()), pa.list_(chunks.type))
    return np.flatnonzero(chosen)[tokens.value_parent_indices().to_numpy()], tokens.flatten()


def _split_simple_compounds(chunks: pa.Array, chosen: _Mask) -> list[_Tokens]:
    """Return the parts, the adjacent pairs, and the whole of those with more than two parts."""
    columns, compounds = _unchanged(chunks, chosen)
    # Splitting at the points only, a part that followed an underscore keeps it as its first byte.
    split = pc.split_pattern(pc.replace_substring(compounds, "_", "._"), ".")
    marked, owners = split.flatten(), split.value_parent_indices().to_numpy()
    parts = pc.ascii_ltrim(marked, "_")
    right = np.flatnonzero(owners[1:] == owners[:-1]) + 1
    connectors = pc.if_else(pc.starts_with(marked.take(right), "_"), "", ".").cast(chunks.type)
    pairs = pc.binary_join_element_wise(parts.take(right - 1), marked.take(right), connectors)
    is_longer = pc.list_value_length(split).to_numpy() > 2
    return [
        (columns[owners], parts),
        (columns[owners[right]], pairs),
        (columns[is_longer], compounds.filter(is_longer)),
    ]
