"""Sparse matrices of texts × terms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from .token_counter import count_chunks
from .tokens import LONGEST_WORD


@dataclass(frozen=True, slots=True)
class TermCounts:
    """``matrix[i, k]`` is how often text i contains ``terms[k]``. The terms are sorted."""

    matrix: csr_array
    terms: list[str]


def count_tokens(
    texts: pa.Array | pa.ChunkedArray, tokenise: Callable[[str], list[str]]
) -> TermCounts:
    """Count the tokens that ``tokenise`` finds in each of many texts."""
    matrix, chunks = count_chunks(texts)
    # Most chunks are a single word already, and need not pass through Python.
    plain = pc.ascii_is_alnum(chunks)
    short = pc.less_equal(pc.binary_length(chunks), LONGEST_WORD)
    whole = pc.indices_nonzero(pc.and_(plain, short)).to_numpy()
    mixed = pc.indices_nonzero(pc.invert(plain)).to_numpy()
    split = pa.array(map(tokenise, chunks.take(mixed).to_pylist()), pa.list_(pa.large_string()))
    tokens = pa.concat_arrays([chunks.take(whole), split.flatten()])
    columns = np.concatenate([whole, mixed[split.value_parent_indices().to_numpy()]])
    return regroup(matrix, columns, tokens)


def regroup(matrix: csr_array, columns: ArrayLike, terms: Sequence[str] | pa.Array) -> TermCounts:
    """Count column ``columns[i]`` of the matrix as ``terms[i]``, and drop the other columns."""
    coded = pa.array(terms, pa.large_string()).dictionary_encode()
    order = pc.sort_indices(coded.dictionary).to_numpy()
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    pairs = np.asarray(columns).astype(np.int32), places[coded.indices.to_numpy()]
    mapping = csr_array((np.ones(len(coded), np.int32), pairs), (matrix.shape[1], len(order)))
    return TermCounts(matrix @ mapping, coded.dictionary.take(order).to_pylist())
