"""Regroup rows by node: each task writes a sorted run, and a part is a slice of every run."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...storage.io.arrays import Ids, map_table, write_table
from .batches import fresh_path

_NODES_PER_BLOCK = 32
_PARTS_FOR_ALL_CORES = 8


@dataclass(frozen=True, slots=True)
class SortedRun:
    """A file of rows sorted by node, and how much they weigh in each block of nodes."""

    path: Path
    blocks: NDArray[np.int32]
    weights: NDArray[np.int64]


def write_run(
    scratch: Path, table: pa.Table, key: str, weights: NDArray[np.int64] | None = None
) -> SortedRun:
    """Sort rows by ``key``, keeping their order within a node. A row weighs 1 by default."""
    order = stable_order(table[key].to_numpy())
    table, path = table.take(order), fresh_path(scratch)
    write_table(path, table)
    blocks = table[key].to_numpy() // _NODES_PER_BLOCK
    firsts = np.flatnonzero(np.diff(blocks, prepend=-1))
    if weights is None:
        return SortedRun(path, blocks[firsts], np.diff(firsts, append=len(table)))
    return SortedRun(path, blocks[firsts], np.add.reduceat(weights[order], firsts))


def plan_parts(runs: Sequence[SortedRun], nodes: int, sizes: tuple[int, int]) -> list[range]:
    """Cut all nodes into ranges of about equal weight, within ``sizes``.

    The cuts depend on the rows alone, never on how they were spread over runs.
    """
    weights = np.zeros(-(-nodes // _NODES_PER_BLOCK), np.int64)
    for run in runs:
        weights[run.blocks] += run.weights
    total = int(weights.sum())
    count = max(1, -(-total // int(np.clip(total // _PARTS_FOR_ALL_CORES + 1, *sizes))))
    blocks = np.searchsorted(weights.cumsum(), np.arange(1, count) * total // count) + 1
    cuts = sorted({0, nodes, *np.minimum(blocks * _NODES_PER_BLOCK, nodes).tolist()})
    return [range(*bounds) for bounds in pairwise(cuts)]


def gather(runs: Sequence[Path], key: str, part: range) -> pa.Table:
    """The rows of one part, run after run."""
    slices = []
    for table in map(map_table, runs):
        bounds = np.array([part.start, part.stop], np.int32)
        begin, end = np.searchsorted(table[key].to_numpy(), bounds)
        slices.append(table.slice(begin, end - begin))
    return pa.concat_tables(slices, promote_options="default").combine_chunks()


def stable_order(*keys: Ids) -> NDArray[np.int64]:
    """The order that sorts by the first key, then by the next; equal rows stay as they were.

    NumPy sorts 16-bit numbers by radix, so two such passes beat one over 32 bits several times.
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
