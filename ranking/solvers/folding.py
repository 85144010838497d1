"""A smaller tensor with the same factors.

Most terms are rare, and many are used alike: by the same pairs of nodes, in the same proportions.
A factor's term vector is a sum of the pairs' rows, so it holds such terms in those proportions too,
and one term can stand for them all. On real anchor text that removes about three terms in four.
"""

import numpy as np
from scipy.sparse import csr_array

from ..arrays import ratio
from ..graph import LocalGraph
from ..tensor import LocalTensor


def fold_terms(tensor: LocalTensor) -> tuple[LocalTensor, csr_array]:
    """The folded tensor, and the terms × folded terms matrix that unfolds its term vectors."""
    rows = tensor.pairs.matrix
    values, count = rows.data.astype(np.float64), rows.shape[1]
    squares = np.bincount(rows.indices, values**2, count).astype(np.float64)
    lengths = np.sqrt(squares)
    directions = LocalGraph(
        csr_array((ratio(values, lengths[rows.indices]), rows.indices, rows.indptr), rows.shape)
    )
    # Columns that differ do not have two random projections in common, to the last bit.
    rng = np.random.default_rng(0)
    marks = np.array([directions.spread(rng.standard_normal(rows.shape[0])) for _ in range(2)])
    order = np.argsort(marks[0])
    first_of_kind = np.diff(marks[:, order], prepend=np.inf).any(axis=0)
    kinds = np.empty(count, np.int32)
    kinds[order] = np.cumsum(first_of_kind) - 1
    shares = ratio(lengths, np.sqrt(np.bincount(kinds, squares))[kinds])
    unfolding = csr_array((shares, kinds, np.arange(count + 1)), (count, int(first_of_kind.sum())))
    return tensor.with_rows(rows @ unfolding), unfolding
