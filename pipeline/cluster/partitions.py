"""Graphs and tensors whose parts are built on the workers and stay in their memory.

Dask remembers how each part was computed. If a worker dies, its parts are built again from the
snapshot and the iteration continues.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import Any

import numpy as np
from distributed import Future
from numpy.typing import NDArray
from scipy import sparse

from ...ranking.partitioned import PartitionedGraph, PartitionedTensor, row_block, tensor_slice
from ...storage.graph_types import Level
from ...storage.io.arrays import Ids
from ...storage.snapshot.snapshot import Snapshot
from ..matrices.adjacency import build_graph, row_ranges
from ..matrices.anchor_tensor import (
    AnchorTensor,
    TensorPart,
    Vocabulary,
    count_part,
    join_parts,
    scale,
)
from ..matrices.options import GraphOptions, TensorOptions
from .connection import Cluster

# Fewer and larger blocks share more of their columns, so less of each vector is sent.
_PARTS_PER_BLOCK = 4
_BYTES_PER_ENTRY = 12


@dataclass(frozen=True, slots=True)
class _SizedPart:
    """A part that reports its size, so that Dask moves tasks to it instead of moving the part."""

    part: object
    entries: int

    def __sizeof__(self) -> int:
        return self.entries * _BYTES_PER_ENTRY


def partition_graph(
    cluster: Cluster, snapshot: Snapshot, options: GraphOptions
) -> tuple[PartitionedGraph, int]:
    """Return a graph in blocks of rows, and its number of edges."""
    blocks = cluster.map(
        partial(_block, snapshot, options), _rows(cluster, snapshot, options.level)
    )
    size = snapshot.size(options.level)
    graph = PartitionedGraph(size, partial(_map_parts, cluster, blocks), len(blocks))
    return graph, _entries(cluster, blocks)


def partition_tensor(
    cluster: Cluster, snapshot: Snapshot, options: TensorOptions, skip_boilerplate: bool, keep: int
) -> tuple[PartitionedTensor, int, AnchorTensor]:
    """Return a tensor in slices, its number of entries, and a sample of those entries.

    The sample has the ``keep`` largest entries of each slice, or all of them if ``keep`` is 0.
    """
    size = snapshot.size(options.tensor_level)
    count = partial(count_part, snapshot, options, skip_boilerplate)
    parts = cluster.map(count, _rows(cluster, snapshot, options.tensor_level))
    heaviest = cluster.gather(cluster.map(partial(_heaviest, keep), parts))
    vocabulary = Vocabulary([part.usage for part in heaviest])
    shape = (size, size, len(vocabulary.stems))
    places = [vocabulary.places(part.usage) for part in heaviest]
    pairs = [vocabulary.pairs[each] for each in places]
    slices = cluster.map(partial(_slice, shape, options), parts, places, pairs)
    tensor = PartitionedTensor(shape, partial(_map_parts, cluster, slices), len(slices))
    return tensor, _entries(cluster, slices), join_parts(heaviest, size, options)


def _rows(cluster: Cluster, snapshot: Snapshot, level: Level) -> list[range]:
    """Divide the rows into ranges with about equally many links, the same number per worker."""
    size, firsts = snapshot.size(level), [rows.start for rows in row_ranges(snapshot, level)]
    count = cluster.size * -(-len(firsts) // (cluster.size * _PARTS_PER_BLOCK))
    positions = np.linspace(0, len(firsts), count + 1)
    cuts = np.interp(positions, np.arange(len(firsts) + 1), [*firsts, size]).astype(int)
    return [range(*bounds) for bounds in pairwise(np.unique(cuts).tolist())]


def _entries(cluster: Cluster, parts: Sequence[Future[Any]]) -> int:
    return sum(cluster.gather(cluster.map(attrgetter("entries"), parts)))


def _map_parts(
    cluster: Cluster,
    parts: Sequence[Future[Any]],
    function: Callable[[Any, Any], Any],
    arguments: Sequence[Any],
) -> list[Any]:
    return cluster.gather(cluster.map(partial(_apply, function), parts, arguments))


def _apply(function: Callable[[Any, Any], Any], sized: _SizedPart, argument: object) -> object:
    return function(sized.part, argument)


def _block(snapshot: Snapshot, options: GraphOptions, rows: range) -> _SizedPart:
    matrix = build_graph(snapshot, options, rows)
    return _SizedPart(row_block(rows.start, matrix), matrix.nnz)


def _heaviest(keep: int, part: TensorPart) -> TensorPart:
    rows = np.sort(np.argsort(-part.counts, kind="stable")[: keep or None])
    sources, targets, terms = part.coords
    return TensorPart((sources[rows], targets[rows], terms[rows]), part.counts[rows], part.usage)


def _slice(
    shape: tuple[int, int, int],
    options: TensorOptions,
    part: TensorPart,
    places: Ids,
    pairs: NDArray[np.int64],
) -> _SizedPart:
    sources, targets, terms = part.coords
    values = scale(part.counts, pairs[terms], options)
    entries = sparse.coo_array((values, (sources, targets, places[terms])), shape=shape)
    return _SizedPart(tensor_slice(entries), len(values))
