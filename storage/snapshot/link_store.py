"""Each node's neighbours, gap-coded and memory-mapped, after Najork's Scalable Hyperlink Store.

Ids follow URL order, so most links end near where they start and near each other. A list holds
its first neighbour as a signed distance from the node, and the others as gaps, each a varint.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..compiled import decoder, kernel
from ..io.arrays import Bytes, Ids, map_array, map_bytes, narrowest
from . import varint
from .summary import damaged


@dataclass(frozen=True, slots=True)
class Neighbours:
    """Lists in CSR form: that of the i-th node asked for is ``ids[starts[i]:starts[i + 1]]``."""

    starts: NDArray[np.int64]
    ids: Ids


@dataclass(frozen=True, slots=True)
class CodedLists:
    """The lists of a run of consecutive nodes, and how many bytes each one takes."""

    coded: Bytes
    sizes: NDArray[np.int64]


class LinkStore:
    """One direction of a graph: successors, or predecessors."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            self._coded = map_bytes(folder / "lists.bin")
            self._offsets = map_array(folder / "offsets.npy")
        except (FileNotFoundError, ValueError, EOFError) as error:
            raise damaged(folder, error) from error

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def neighbours(self, nodes: ArrayLike) -> Neighbours:
        """The ascending neighbours of each of ``nodes``."""
        asked = np.array(nodes, np.int64, ndmin=1)
        if len(asked) and not 0 <= asked.min() <= asked.max() < len(self):
            raise IndexError(f"node ids run from 0 to {len(self) - 1}")
        begins = self._offsets[asked].astype(np.int64)
        ends = self._offsets[asked + 1].astype(np.int64)
        starts = np.zeros(len(asked) + 1, np.int64)
        try:
            ids = _decode(self._coded, asked, begins, ends, starts)
        except IndexError as error:
            raise damaged(self._folder, error) from error
        return Neighbours(starts, ids[: starts[-1]])


def encode_lists(first_node: int, starts: ArrayLike, ids: ArrayLike) -> CodedLists:
    """Code the CSR rows, ascending and free of repeats, of the nodes from ``first_node`` on."""
    row_starts, row_ids = np.array(starts, np.int64), np.array(ids, np.int32)
    coded = np.empty(len(row_ids) * varint.LONGEST, np.uint8)
    sizes = np.empty(len(row_starts) - 1, np.int64)
    _encode(first_node, row_starts, row_ids, coded, sizes)
    return CodedLists(coded[: sizes.sum()], sizes)


def write_link_store(folder: Path, blocks: Iterable[CodedLists]) -> None:
    """Join blocks that cover all nodes, in order, into a store."""
    folder.mkdir(parents=True)
    sizes = [np.zeros(1, np.int64)]
    with (folder / "lists.bin").open("wb") as lists:
        for block in blocks:
            lists.write(block.coded.data)
            sizes.append(block.sizes)
    np.save(folder / "offsets.npy", narrowest(np.concatenate(sizes).cumsum()))


@kernel
def _encode(
    first_node: int, starts: NDArray[np.int64], ids: Ids, coded: Bytes, sizes: NDArray[np.int64]
) -> None:
    position = 0
    for row in range(len(sizes)):
        begin = position
        for link in range(starts[row], starts[row + 1]):
            if link == starts[row]:
                distance = ids[link] - (first_node + row)
                number = (distance << 1) ^ (distance >> 63)
            else:
                number = ids[link] - ids[link - 1] - 1
            position = varint.put(coded, position, number)
        sizes[row] = position - begin


@decoder
def _decode(
    coded: Bytes,
    nodes: NDArray[np.int64],
    begins: NDArray[np.int64],
    ends: NDArray[np.int64],
    starts: NDArray[np.int64],
) -> Ids:
    if ((begins < 0) | (ends < begins) | (ends > len(coded))).any():
        raise IndexError("a list lies outside its file")
    # No neighbour takes less than a byte.
    ids, count = np.empty((ends - begins).sum(), np.int32), 0
    for row in range(len(nodes)):
        position, neighbour = begins[row], nodes[row]
        while position < ends[row]:
            number, position = varint.get(coded, position)
            neighbour += (number >> 1) ^ -(number & 1) if count == starts[row] else number + 1
            ids[count] = neighbour
            count += 1
        starts[row + 1] = count
    return ids
