"""A smaller tensor with the same factors.

Most terms are rare, and many are used alike: by the same pairs of nodes, in the same proportions.
A factor's term vector is a sum of the pairs' rows, so it holds such terms in those proportions too,
and one term can represent them all. On real anchor text that removes about three terms in four.
Nodes without links, which are most of a crawl's, are left out of the hubs.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ..arrays import ratio, unsigned
from ..factors import Factors
from ..graph import LocalGraph
from ..tensor import LocalTensor


class TensorReduction:
    """``tensor`` is the smaller tensor, and ``all_terms`` the reduced form of a vector of ones."""

    def __init__(self, whole: LocalTensor) -> None:
        self._size = whole.shape[0]
        self._terms = _merged_terms(whole.pairs.matrix)
        self.all_terms = self._terms.sum(axis=0)
        rows = whole.pairs.matrix @ self._terms
        # In order of length, so that the processor can predict where each row ends.
        order = np.argsort(np.diff(rows.indptr), kind="stable")
        self._hubs, hubs = np.unique(whole.hubs[order], return_inverse=True)
        self.tensor = LocalTensor(
            (len(self._hubs), whole.shape[1]),
            unsigned(hubs),
            unsigned(whole.authorities[order]),
            rows[order],
        )

    def expand(self, found: Factors) -> Factors:
        """The factors of the whole tensor, given those of the smaller one."""
        hubs = np.zeros((self._size, len(found.weights)))
        hubs[self._hubs] = found.hubs
        return replace(found, hubs=hubs, terms=self._terms @ found.terms)


def _merged_terms(rows: csr_array) -> csr_array:
    """The terms × merged terms matrix, whose columns have length 1."""
    values, count = rows.data.astype(np.float64), rows.shape[1]
    squares = np.bincount(rows.indices, values**2, count).astype(np.float64)
    lengths = np.sqrt(squares)
    directions = LocalGraph(
        csr_array((ratio(values, lengths[rows.indices]), rows.indices, rows.indptr), rows.shape)
    )
    # Columns that differ do not have two random projections in common, to the last bit.
    rng = np.random.default_rng(0)
    marks = np.array([directions.rmatvec(rng.standard_normal(rows.shape[0])) for _ in range(2)])
    order = np.argsort(marks[0])
    first_of_kind = np.diff(marks[:, order], prepend=np.inf).any(axis=0)
    kinds = np.empty(count, np.int32)
    kinds[order] = np.cumsum(first_of_kind) - 1
    shares = ratio(lengths, np.sqrt(np.bincount(kinds, squares))[kinds])
    return csr_array((shares, kinds, np.arange(count + 1)), (count, int(first_of_kind.sum())))
