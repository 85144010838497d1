"""A graph whose products are SciPy's, for answering one query.

The kernels of ``LocalGraph`` are faster, but a query on a graph of moderate size is over before
Numba has been imported.
"""

import numpy as np
from scipy.sparse import block_array, csr_array

from .arrays import Floats, Integers
from .graph import Graph, as_graph

_MOST_LINKS = 2_000_000


def query_graph(matrix: csr_array) -> Graph:
    """Prepare a square matrix with positive entries for a few calls. It is not checked."""
    return ScipyGraph(matrix) if matrix.nnz <= _MOST_LINKS else as_graph(matrix)


class ScipyGraph(Graph):
    def __init__(self, matrix: csr_array) -> None:
        self.matrix, self._transposed = matrix, matrix.T
        self.size = matrix.shape[0]

    def matvec(self, values: Floats) -> Floats:
        return np.asarray(self.matrix @ values)

    def rmatvec(self, values: Floats) -> Floats:
        return np.asarray(self._transposed @ values)

    def gram_matvec(self, values: Floats, scale: Floats | None = None) -> Floats:
        hubs = self.matvec(values)
        return self.rmatvec(hubs if scale is None else scale * hubs)

    def components(self) -> tuple[Integers, Integers]:
        from scipy.sparse.csgraph import connected_components

        # With the authorities first, the least member of a component is an authority.
        both = block_array(
            [[None, csr_array(self.matrix.shape)], [self.matrix, None]], format="csr"
        )
        _, labels = connected_components(both, directed=False)
        least = np.unique(labels, return_index=True)[1][labels]
        return least[self.size :] % max(self.size, 1), least[: self.size]
