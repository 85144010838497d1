"""Graphs and tensors whose parts are built on the workers, and stay there.

Dask remembers how each part was made, so when a worker dies its parts are built again from the
snapshot, and the iteration goes on as if nothing had happened.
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

# Fewer and larger blocks share more of their columns, so less of each vector travels.
_PARTS_PER_BLOCK = 4
_BYTES_PER_ENTRY = 12


@dataclass(frozen=True, slots=True)
class _Resident:
    """A part that tells Dask its size. Dask then sends tasks to it, and not it to the tasks."""

    part: object
    entries: int

    def __sizeof__(self) -> int:
        return self.entries * _BYTES_PER_ENTRY


def partition_graph(
    cluster: Cluster, snapshot: Snapshot, options: GraphOptions
) -> tuple[PartitionedGraph, int]:
    """A graph in blocks of rows, and its number of edges."""
    blocks = cluster.map(
        partial(_block, snapshot, options), _rows(cluster, snapshot, options.level)
    )
    size = snapshot.size(options.level)
    graph = PartitionedGraph(size, partial(_on_each, cluster, blocks), len(blocks))
    return graph, _entries(cluster, blocks)


def partition_tensor(
    cluster: Cluster, snapshot: Snapshot, options: TensorOptions, skip_boilerplate: bool, keep: int
) -> tuple[PartitionedTensor, int, AnchorTensor]:
    """A tensor in slices, its number of entries, and each slice's ``keep`` heaviest (0: all)."""
    size = snapshot.size(options.tensor_level)
    count = partial(count_part, snapshot, options, skip_boilerplate)
    parts = cluster.map(count, _rows(cluster, snapshot, options.tensor_level))
    heaviest = cluster.gather(cluster.map(partial(_heaviest, keep), parts))
    vocabulary = Vocabulary([part.usage for part in heaviest])
    shape = (size, size, len(vocabulary.stems))
    places = [vocabulary.places(part.usage) for part in heaviest]
    pairs = [vocabulary.pairs[each] for each in places]
    slices = cluster.map(partial(_slice, shape, options), parts, places, pairs)
    tensor = PartitionedTensor(shape, partial(_on_each, cluster, slices), len(slices))
    return tensor, _entries(cluster, slices), join_parts(heaviest, size, options)


def _rows(cluster: Cluster, snapshot: Snapshot, level: Level) -> list[range]:
    """Ranges of rows with about as many links each, and equally many of them for each worker."""
    size, firsts = snapshot.size(level), [rows.start for rows in row_ranges(snapshot, level)]
    count = cluster.size * -(-len(firsts) // (cluster.size * _PARTS_PER_BLOCK))
    places = np.linspace(0, len(firsts), count + 1)
    cuts = np.interp(places, np.arange(len(firsts) + 1), [*firsts, size]).astype(int)
    return [range(*bounds) for bounds in pairwise(np.unique(cuts).tolist())]


def _entries(cluster: Cluster, parts: Sequence[Future[Any]]) -> int:
    return sum(cluster.gather(cluster.map(attrgetter("entries"), parts)))


def _on_each(
    cluster: Cluster,
    parts: Sequence[Future[Any]],
    function: Callable[[Any, Any], Any],
    arguments: Sequence[Any],
) -> list[Any]:
    return cluster.gather(cluster.map(partial(_apply, function), parts, arguments))


def _apply(function: Callable[[Any, Any], Any], resident: _Resident, argument: object) -> object:
    return function(resident.part, argument)


def _block(snapshot: Snapshot, options: GraphOptions, rows: range) -> _Resident:
    matrix = build_graph(snapshot, options, rows)
    return _Resident(row_block(rows.start, matrix), matrix.nnz)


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
) -> _Resident:
    sources, targets, terms = part.coords
    values = scale(part.counts, pairs[terms], options)
    entries = sparse.coo_array((values, (sources, targets, places[terms])), shape=shape)
    return _Resident(tensor_slice(entries), len(values))
