"""A graph and a tensor whose parts are stored elsewhere, such as on the workers of a cluster.

Both reach their parts through one callable, ``map_parts(function, arguments)``, which yields
``function(part, argument)`` for each part in order. The functions and arguments can be pickled.
Only vectors are sent, and each part gets only the entries that it uses.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from ..errors import InputError
from .arrays import Floats, Integers, renumbered
from .checks import Sparse, as_rows
from .graph import Graph, LocalGraph
from .tensor import LocalTensor, Tensor, TopicLinks, as_tensor

MapParts: TypeAlias = Callable[[Callable[[Any, Any], Any], Sequence[Any]], Iterable[Any]]


@dataclass(frozen=True, eq=False)
class RowBlock:
    """The out-links of a range of nodes. Column c of ``links`` is node ``columns[c]``."""

    rows: slice
    columns: Integers
    links: LocalGraph


def row_block(first_row: int, matrix: Sparse) -> RowBlock:
    """Prepare the rows of a graph that begin at ``first_row``, on their worker."""
    rows = as_rows("the matrix", matrix)
    columns, targets = renumbered(rows.indices, rows.shape[1])
    narrow = csr_array((rows.data, targets, rows.indptr), shape=(rows.shape[0], len(columns)))
    return RowBlock(slice(first_row, first_row + rows.shape[0]), columns, LocalGraph(narrow))


class PartitionedGraph(Graph):
    """A graph of ``size`` nodes in ``count`` row blocks. A row in no block has no links."""

    def __init__(self, size: int, map_parts: MapParts, count: int) -> None:
        self.size = size
        self._map = map_parts
        extents = list(map_parts(_block_extent, [None] * count))
        self._rows: list[slice] = [rows for rows, _ in extents]
        self._columns: list[Integers] = [columns for _, columns in extents]
        self._check_extents()

    def _check_extents(self) -> None:
        ranges = sorted((rows.start, rows.stop) for rows in self._rows)
        bounds = [0, *(bound for ends in ranges for bound in ends), self.size]
        outside = any(columns.size and columns[-1] >= self.size for columns in self._columns)
        if outside or bounds != sorted(bounds):
            raise InputError(
                f"the blocks overlap, or reach beyond the graph's {self.size} nodes.",
                "Give each block a range of rows of its own.",
            )

    def matvec(self, values: Floats) -> Floats:
        sums = self._map(_matvec, [values[columns] for columns in self._columns])
        return _assembled(values.shape, self._rows, sums)

    def rmatvec(self, values: Floats) -> Floats:
        sums = self._map(_rmatvec, [values[rows] for rows in self._rows])
        return _assembled(values.shape, self._columns, sums)

    def gram_matvec(self, values: Floats, scale: Floats | None = None) -> Floats:
        arguments = [
            (values[columns], None if scale is None else scale[rows])
            for columns, rows in zip(self._columns, self._rows, strict=True)
        ]
        sums = self._map(_gram_matvec, arguments)
        return _assembled(values.shape, self._columns, sums)

    def components(self) -> tuple[Integers, Integers]:
        hubs, labels = np.zeros(self.size, np.int32), np.arange(self.size, dtype=np.int32)
        found = self._map(_components, [None] * len(self._rows))
        for rows, columns, (as_hub, roots) in zip(self._rows, self._columns, found, strict=True):
            hubs[rows] = as_hub
            joins = (np.ones(len(roots), bool), (labels[columns], labels[roots]))
            merged = connected_components(csr_array(joins, (self.size,) * 2), directed=False)[1]
            labels = merged[labels]
        return labels[hubs], labels


def _block_extent(block: RowBlock, _: None) -> tuple[slice, Integers]:
    return block.rows, block.columns


def _matvec(block: RowBlock, values: Floats) -> Floats:
    return block.links.matvec(values)


def _rmatvec(block: RowBlock, values: Floats) -> Floats:
    return block.links.rmatvec(values)


def _gram_matvec(block: RowBlock, vectors: tuple[Floats, Floats | None]) -> Floats:
    return block.links.gram_matvec(*vectors)


def _components(block: RowBlock, _: None) -> tuple[Integers, Integers]:
    hubs, roots = block.links.components()
    return (block.columns[hubs], block.columns[roots]) if block.columns.size else (hubs, roots)


@dataclass(frozen=True, eq=False)
class TensorSlice:
    """Some of a tensor's entries. Index i of a mode of ``entries`` is ``ids[mode][i]``."""

    ids: tuple[Integers, ...]
    entries: LocalTensor


def tensor_slice(entries: coo_array) -> TensorSlice:
    """Prepare entries that no other slice holds, given in an array of the whole tensor's shape."""
    ids, coords = zip(*map(renumbered, entries.coords, entries.shape), strict=True)
    shape = tuple(max(len(used), 1) for used in ids)
    ids = tuple(used if used.size else np.zeros(1, np.int32) for used in ids)
    return TensorSlice(ids, as_tensor(coo_array((entries.data, coords), shape=shape)))


class PartitionedTensor(Tensor):
    """A tensor of that ``shape`` in ``count`` slices."""

    def __init__(self, shape: tuple[int, int, int], map_parts: MapParts, count: int) -> None:
        self.shape = shape
        self._map = map_parts
        self._ids: list[tuple[Integers, ...]] = list(map_parts(_slice_ids, [None] * count))

    def links(self, terms: Floats) -> TopicLinks:
        return _RemoteLinks(self, terms)

    def terms(self, hubs: Floats, authorities: Floats) -> Floats:
        return self.contract(hubs, authorities, None)

    def squares(self) -> Floats:
        sums = self._map(_squares, [None] * len(self._ids))
        return _assembled((self.shape[1],), [ids[1] for ids in self._ids], sums)

    def contract(self, *vectors: Floats | None) -> Floats:
        """Multiply two modes by their vectors. The result runs along the mode that is None."""
        mode = [vector is None for vector in vectors].index(True)
        arguments = [
            [None if v is None else v[used] for v, used in zip(vectors, ids, strict=True)]
            for ids in self._ids
        ]
        sums = self._map(_contract, arguments)
        return _assembled((self.shape[mode],), [ids[mode] for ids in self._ids], sums)


@dataclass(frozen=True, eq=False)
class _RemoteLinks:
    tensor: PartitionedTensor
    terms: Floats

    def matvec(self, authorities: Floats) -> Floats:
        return self.tensor.contract(None, authorities, self.terms)

    def rmatvec(self, hubs: Floats) -> Floats:
        return self.tensor.contract(hubs, None, self.terms)


def _slice_ids(part: TensorSlice, _: None) -> tuple[Integers, ...]:
    return part.ids


def _squares(part: TensorSlice, _: None) -> Floats:
    return part.entries.squares()


def _contract(part: TensorSlice, vectors: Sequence[Floats]) -> Floats:
    hubs, authorities, terms = vectors
    if terms is None:
        return part.entries.terms(hubs, authorities)
    links = part.entries.links(terms)
    return links.matvec(authorities) if hubs is None else links.rmatvec(hubs)


def _assembled(
    shape: tuple[int, ...], places: Sequence[slice | Integers], sums: Iterable[Floats]
) -> Floats:
    total = np.zeros(shape)
    for place, part in zip(places, sums, strict=True):
        total[place] += part
    return total
