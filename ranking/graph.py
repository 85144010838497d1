"""A graph as a linear operator, and its implementation for a matrix in memory."""

from abc import ABC, abstractmethod
from bisect import bisect
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array, issparse

from ..errors import InputError, UsageError
from .arrays import Floats, Integers, frozen, is_broadcast, unsigned
from .checks import Sparse, as_rows
from .conversion import to_matrix
from .kernels.products import gram_matvec_rows, join_targets, matvec_rows, rmatvec_rows
from .kernels.threads import in_parallel
from .labels import Labels

# Handing work to a thread costs about as much as reading this many links.
_LINKS_PER_THREAD = 150_000
# The end of a row costs as much as this many links, because the branch is mispredicted.
_LINKS_PER_ROW = 10


class Graph(ABC):
    """A matrix ``A`` as an operator. Products take a vector or a block of column vectors."""

    size: int

    @cached_property
    def labels(self) -> Labels:
        """How the caller refers to the nodes. By default they are numbered."""
        return Labels(self.size)

    @abstractmethod
    def matvec(self, values: Floats) -> Floats:
        """``A @ values``: each node sums over the nodes that it links to."""

    @abstractmethod
    def rmatvec(self, values: Floats) -> Floats:
        """``A.T @ values``: each node sums over the nodes that link to it."""

    @abstractmethod
    def gram_matvec(self, values: Floats, scale: Floats | None = None) -> Floats:
        """``A.T @ (scale * (A @ values))`` for a vector, in one pass over the links."""

    @abstractmethod
    def components(self) -> tuple[Integers, Integers]:
        """Each node's component in the hub-authority graph, as a hub and as an authority.

        A component is named by one of its authorities. The label of a node that has no link in
        that role means nothing.
        """

    @cached_property
    def outdegree(self) -> Floats:
        return frozen(self.matvec(np.ones(self.size)))

    @cached_property
    def indegree(self) -> Floats:
        return frozen(self.rmatvec(np.ones(self.size)))


Adjacency: TypeAlias = Sparse | Graph | Any
"""A matrix, a list or table of edges, or a graph of networkx or igraph, which are optional."""


class LocalGraph(Graph):
    """The rows of a matrix that ``as_rows`` has checked, not copied.

    It need not be square, so that it can also serve as one block of a partitioned graph.
    """

    def __init__(self, matrix: csr_array) -> None:
        self.matrix = matrix
        self.size, self.width = matrix.shape
        self.offsets = _offsets(matrix.indptr)
        self.targets = unsigned(matrix.indices)
        data = matrix.data[:1] if is_broadcast(matrix.data) else matrix.data
        plain = data.dtype == bool or not data.size or data.min() == data.max() == 1
        self.weights = None if plain else frozen(data.astype(np.float64, copy=False))

    @cached_property
    def parts(self) -> list[slice]:
        """Ranges of rows with about as much work each, one for a thread at a time.

        Each part needs an output vector of its own, so many parts pay only on a dense graph.
        """
        links = len(self.targets)
        limit = min(links // _LINKS_PER_THREAD, max(2, links // (4 * self.width + 1)), 16)
        count = 1 << max(limit.bit_length() - 1, 0)
        shares = [self._work(self.size) * part // count for part in range(1, count)]
        cuts = [bisect(range(self.size), share, key=self._work) for share in shares]
        return [slice(*ends) for ends in pairwise([0, *cuts, self.size])]

    def _work(self, rows: int) -> int:
        return int(self.offsets[rows]) + _LINKS_PER_ROW * rows

    def rows(self, part: slice) -> tuple[Integers, Integers, Floats | None]:
        """A range of rows, as kernels take it."""
        return self.offsets[part.start : part.stop + 1], self.targets, self.weights

    @cached_property
    def outdegree(self) -> Floats:
        if self.weights is None:
            return frozen(np.subtract(self.offsets[1:], self.offsets[:-1], dtype=np.float64))
        return frozen(self.matvec(np.ones(self.width)))

    def matvec(self, values: Floats) -> Floats:
        if values.ndim == 2:
            return np.asarray(self.matrix @ values)
        values, out = frozen(values), np.empty(self.size)
        in_parallel(lambda part: matvec_rows(*self.rows(part), values, out[part]), self.parts)
        return out

    def rmatvec(self, values: Floats) -> Floats:
        if values.ndim == 2:
            return np.asarray(self.matrix.T @ values)
        values = frozen(values)
        return self._summed(lambda part, out: rmatvec_rows(*self.rows(part), values[part], out))

    def gram_matvec(self, values: Floats, scale: Floats | None = None) -> Floats:
        values = frozen(values)

        def add(part: slice, out: Floats) -> None:
            own_scale = None if scale is None else frozen(scale[part])
            gram_matvec_rows(*self.rows(part), values, own_scale, out)

        return self._summed(add)

    def components(self) -> tuple[Integers, Integers]:
        roots = np.arange(self.width, dtype=np.int32)
        join_targets(self.offsets, self.targets, roots)
        hubs = np.zeros(self.size, np.int32)
        linking = self.outdegree > 0
        hubs[linking] = roots[self.targets[self.offsets[:-1][linking]]]
        return hubs, roots

    def _summed(self, add: Callable[[slice, Floats], None]) -> Floats:
        def sum_of(part: slice) -> Floats:
            out = np.zeros(self.width)
            add(part, out)
            return out

        total, *others = in_parallel(sum_of, self.parts)
        for other in others:
            total += other
        return total


def _offsets(pointers: Integers) -> Integers:
    """Row pointers as kernels take them. Only over four billion links do they need 64 bits."""
    return unsigned(pointers) if pointers[-1] < 2**32 else frozen(pointers.view(np.uint64))


def as_graph(adjacency: Adjacency) -> Graph:
    """Check and prepare a graph. A ranker that is given the result skips that work."""
    if isinstance(adjacency, Graph):
        return adjacency
    return local_graph(adjacency) if issparse(adjacency) else local_graph(*to_matrix(adjacency))


def local_graph(links: Sparse, labels: Labels | None = None) -> LocalGraph:
    matrix = as_rows("the matrix", links)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            "the matrix is not square: it has {} rows and {} columns.".format(*matrix.shape),
            "Give every node a row and a column, also one without links.",
        )
    graph = LocalGraph(matrix)
    if labels is not None:
        graph.labels = labels
    return graph


def as_local(adjacency: Adjacency, method: str) -> LocalGraph:
    """As ``as_graph``, for a method that reads the links themselves."""
    graph = as_graph(adjacency)
    if not isinstance(graph, LocalGraph):
        raise UsageError(
            f"{method} cannot run on a partitioned graph.", "Give it the whole matrix."
        )
    return graph
