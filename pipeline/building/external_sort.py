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

_MIN_NODES_PER_BLOCK = 32
_MAX_BLOCKS = 1 << 16
_PARTS_FOR_ALL_CORES = 8


@dataclass(frozen=True, slots=True)
class SortedRun:
    """A file of rows sorted by node, and their total weight in each block of nodes."""

    path: Path
    blocks: NDArray[np.int32]
    weights: NDArray[np.int64]


def write_run(
    scratch: Path, table: pa.Table, key: str, nodes: int, weights: NDArray[np.int64] | None = None
) -> SortedRun:
    """Write rows that are sorted by ``key``. A row weighs 1 by default."""
    write_table(path := unique_path(scratch), table)
    blocks = table[key].to_numpy() // _nodes_per_block(nodes)
    firsts = run_starts(blocks)
    if weights is None:
        return SortedRun(path, blocks[firsts], np.diff(firsts, append=len(table)))
    return SortedRun(path, blocks[firsts], np.add.reduceat(weights, firsts))


def plan_parts(runs: Sequence[SortedRun], nodes: int, sizes: tuple[int, int]) -> list[range]:
    """Divide all nodes into ranges of about equal weight, within the bounds of ``sizes``.

    The ranges depend only on the rows, and not on how they were divided into runs.
    """
    block_size = _nodes_per_block(nodes)
    weights = np.zeros(-(-nodes // block_size), np.int64)
    for run in runs:
        weights[run.blocks] += run.weights
    total = int(weights.sum())
    count = max(1, -(-total // int(np.clip(total // _PARTS_FOR_ALL_CORES + 1, *sizes))))
    blocks = np.searchsorted(weights.cumsum(), np.arange(1, count) * total // count) + 1
    cuts = sorted({0, nodes, *np.minimum(blocks * block_size, nodes).tolist()})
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


def sorted_by(table: pa.Table, *keys: NDArray[np.integer]) -> pa.Table:
    """Return the rows in the ``stable_order`` of the keys."""
    order = stable_order(*keys)
    return table.take(order) if (order[1:] < order[:-1]).any() else table


def stable_order(*keys: NDArray[np.integer]) -> NDArray[np.int64]:
    """Return the stable order that sorts by the first key, and then by the next.

    NumPy sorts plain numbers with vector instructions, several times faster than it finds their
    order. So the keys and the row are packed into one number. The keys have 64 bits at most.
    """
    rows = np.arange(len(keys[0]))
    joined, key_bits = np.zeros(len(rows), np.uint64), 0
    for key in keys if len(rows) else ():
        least = key.min()
        key_bits += (bits := (int(key.max()) - int(least)).bit_length())
        joined <<= np.uint64(bits)
        joined |= np.subtract(key, least, dtype=np.uint64, casting="unsafe")
    if (joined[:-1] <= joined[1:]).all():
        return rows
    row_bits = len(rows).bit_length()
    lost_bits = max(0, key_bits + row_bits - 64)
    packed = joined >> np.uint64(lost_bits)
    packed <<= np.uint64(row_bits)
    packed |= rows.view(np.uint64)
    packed.sort()
    packed &= np.uint64((1 << row_bits) - 1)
    order = packed.view(np.int64)
    # Without the lowest bits, the rows are nearly in order, and Timsort quickly does the rest.
    return order[np.argsort(joined[order], kind="stable")] if lost_bits else order


def number_integers(values: NDArray[np.integer]) -> tuple[NDArray[np.integer], Ids]:
    """Return the distinct values in order, and the index of each value among them."""
    # Tables list a node's links together, so many values equal the one before.
    firsts = run_starts(values)
    changes = values[firsts]
    order = stable_order(changes)
    ordered = changes[order]
    starts = run_starts(ordered)
    indexes = np.empty(len(order), np.int32)
    indexes[order] = np.arange(len(starts), dtype=np.int32).repeat(
        np.diff(starts, append=len(order))
    )
    return ordered[starts], indexes.repeat(np.diff(firsts, append=len(values)))


def _nodes_per_block(nodes: int) -> int:
    return max(_MIN_NODES_PER_BLOCK, nodes // _MAX_BLOCKS)


def _bounds(table: pa.Table, key: str, part: range) -> list[int]:
    limits = np.array([part.start, part.stop], np.int32)
    return list(map(int, np.searchsorted(table[key].to_numpy(), limits)))
