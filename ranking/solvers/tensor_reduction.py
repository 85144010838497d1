"""A smaller tensor with the same factors.

Most terms are rare, and many are used alike: by the same pairs of nodes, in the same proportions.
A factor's term vector is a sum of the pairs' rows, so it holds such terms in those proportions too,
and one term can represent them all. On real anchor text that removes about three terms in four.
A node without entries as a hub, or as an authority, is left out of that mode.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ..arrays import ratio, renumbered, unsigned
from ..factors import Factors
from ..graph import LocalGraph
from ..tensor import LocalTensor


class TensorReduction:
    """``tensor`` is the smaller tensor, and ``all_terms`` the reduced form of a vector of ones."""

    def __init__(self, whole: LocalTensor) -> None:
        self._sides = whole.shape[:2]
        self._terms = _merged_terms(whole.pairs.matrix)
        self.all_terms = self._terms.sum(axis=0)
        rows = whole.pairs.matrix @ self._terms
        self._hubs, hubs = renumbered(whole.hubs, whole.shape[0])
        self._authorities, authorities = renumbered(whole.authorities, whole.shape[1])
        sides = len(self._hubs), len(self._authorities)
        self.tensor = LocalTensor(sides, unsigned(hubs), unsigned(authorities), rows)

    def expand(self, found: Factors) -> Factors:
        """The factors of the whole tensor, given those of the smaller one."""
        hubs, authorities = (np.zeros((size, len(found.weights))) for size in self._sides)
        hubs[self._hubs], authorities[self._authorities] = found.hubs, found.authorities
        return replace(found, hubs=hubs, authorities=authorities, terms=self._terms @ found.terms)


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
