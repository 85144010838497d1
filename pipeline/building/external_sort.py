"""An external sort by node. Each task writes a sorted run, and a part is a slice of every run."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...storage.io.arrays import Ids, map_table, write_table
from .scratch import unique_path

_NODES_PER_BLOCK = 32
_PARTS_FOR_ALL_CORES = 8


@dataclass(frozen=True, slots=True)
class SortedRun:
    """A file of rows sorted by node, and their total weight in each block of nodes."""

    path: Path
    blocks: NDArray[np.int32]
    weights: NDArray[np.int64]


def write_run(
    scratch: Path, table: pa.Table, key: str, weights: NDArray[np.int64] | None = None
) -> SortedRun:
    """Sort rows by ``key``, keeping their order within a node. A row weighs 1 by default."""
    order, path = stable_order(table[key].to_numpy()), unique_path(scratch)
    if (np.diff(order) < 0).any():
        table = table.take(order)
    write_table(path, table)
    blocks = table[key].to_numpy() // _NODES_PER_BLOCK
    firsts = np.flatnonzero(np.diff(blocks, prepend=-1))
    if weights is None:
        return SortedRun(path, blocks[firsts], np.diff(firsts, append=len(table)))
    return SortedRun(path, blocks[firsts], np.add.reduceat(weights[order], firsts))


def plan_parts(runs: Sequence[SortedRun], nodes: int, sizes: tuple[int, int]) -> list[range]:
    """Divide all nodes into ranges of about equal weight, within the bounds of ``sizes``.

    The ranges depend only on the rows, and not on how they were divided into runs.
    """
    weights = np.zeros(-(-nodes // _NODES_PER_BLOCK), np.int64)
    for run in runs:
        weights[run.blocks] += run.weights
    total = int(weights.sum())
    count = max(1, -(-total // int(np.clip(total // _PARTS_FOR_ALL_CORES + 1, *sizes))))
    blocks = np.searchsorted(weights.cumsum(), np.arange(1, count) * total // count) + 1
    cuts = sorted({0, nodes, *np.minimum(blocks * _NODES_PER_BLOCK, nodes).tolist()})
    return [range(*bounds) for bounds in pairwise(cuts)]


def gather(
    runs: Sequence[Path], key: str, part: range, columns: list[str] | None = None
) -> pa.Table:
    """Return the rows of one part, run after run."""
    tables = (table.select(columns or table.column_names) for table in map(map_table, runs))
    slices = [table[slice(*_bounds(table, key, part))] for table in tables]
    return pa.concat_tables(slices, promote_options="default").combine_chunks()


def row_ids(run: int, begin: int, end: int) -> NDArray[np.int64]:
    """Return ids for some rows of a run, which are unique among all runs."""
    return np.arange(begin, end, dtype=np.int64) + (run << 32)


def gathered_row_ids(runs: Sequence[Path], key: str, part: range) -> NDArray[np.int64]:
    """Return the id of each row that ``gather`` returns. The ids ascend."""
    tables = enumerate(map(map_table, runs))
    return np.concatenate([row_ids(run, *_bounds(table, key, part)) for run, table in tables])


def run_starts(*keys: NDArray[Any]) -> NDArray[np.int64]:
    """Return the rows in which any key differs from the row before, and the first row."""
    is_start = np.zeros(len(keys[0]), np.bool_)
    is_start[:1] = True
    for key in keys:
        is_start[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(is_start)


def stable_order(*keys: Ids) -> NDArray[np.int64]:
    """Return the stable order that sorts by the first key, and then by the next.

    NumPy uses radix sort for 16 bits, so two such passes are much faster than one over 32 bits.
    """
    order = np.arange(len(keys[0]))
    for key in reversed(keys):
        values = key[order]
        if (values[:-1] <= values[1:]).all():
            continue
        values -= values.min()
        step = np.argsort(values.astype(np.uint16), kind="stable")
        if values.max() >> 16:
            step = step[np.argsort((values >> 16).astype(np.uint16)[step], kind="stable")]
        order = order[step]
    return order


def _bounds(table: pa.Table, key: str, part: range) -> list[int]:
    limits = np.array([part.start, part.stop], np.int32)
    return list(map(int, np.searchsorted(table[key].to_numpy(), limits)))
