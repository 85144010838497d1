"""Adjacency lists, gap-coded and memory-mapped.

Ids follow the order of URLs, so the targets of a page are usually close to it and to each other.
A list stores its first neighbour as a signed distance from the node and the others as gaps, each
as a varint. See Marc Najork, "The Scalable Hyperlink Store", ACM Conference on Hypertext and
Hypermedia, 2009.
"""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...jit import decoder, kernel
from ..io.arrays import Bytes, Ids, map_array, map_bytes, narrowest
from . import varint
from .link_decoder import decode_lists
from .summary import damaged

_NODES_PER_STEP = 1 << 16
# NumPy decodes this many bytes in less time than it takes to import Numba.
_MOST_BYTES_WITHOUT_NUMBA = 3_000_000


@dataclass(frozen=True, slots=True)
class Neighbours:
    """Lists in CSR form. The list of the i-th requested node is ``ids[starts[i]:starts[i+1]]``."""

    starts: NDArray[np.int64]
    ids: Ids


@dataclass(frozen=True, slots=True)
class CodedLists:
    """The encoded lists of consecutive nodes, and the size of each in bytes."""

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
        """Return the neighbours of each of ``nodes``, in ascending order."""
        asked = np.array(nodes, np.int64, ndmin=1)
        if len(asked) and not 0 <= asked.min() <= asked.max() < len(self):
            raise IndexError(f"node ids run from 0 to {len(self) - 1}")
        begins = self._offsets[asked].astype(np.int64)
        ends = self._offsets[asked + 1].astype(np.int64)
        starts = np.zeros(len(asked) + 1, np.int64)
        try:
            if ((begins < 0) | (ends < begins) | (ends > len(self._coded))).any():
                raise IndexError("a list extends beyond the end of its file")
            # Each neighbour takes at least one byte.
            ids = np.empty((ends - begins).sum(), np.int32)
            is_quicker = len(ids) <= _MOST_BYTES_WITHOUT_NUMBA and "numba" not in sys.modules
            (decode_lists if is_quicker else _decode)(self._coded, asked, begins, ends, starts, ids)
        except IndexError as error:
            raise damaged(self._folder, error) from error
        return Neighbours(starts, ids[: starts[-1]])

    def degrees(self) -> Ids:
        """Return the number of neighbours of every node, without decoding the lists."""
        degrees = np.empty(len(self), np.int32)
        for first in range(0, len(self), _NODES_PER_STEP):
            bounds = self._offsets[first : first + _NODES_PER_STEP + 1].astype(np.int64)
            # Each varint has exactly one byte without the continuation bit.
            ends = np.zeros(bounds[-1] - bounds[0] + 1, np.int32)
            np.cumsum(self._coded[bounds[0] : bounds[-1]] < 128, dtype=np.int32, out=ends[1:])
            degrees[first : first + _NODES_PER_STEP] = np.diff(ends[bounds - bounds[0]])
        return degrees


def encode_lists(first_node: int, starts: ArrayLike, ids: ArrayLike) -> CodedLists:
    """Encode the CSR rows of the nodes from ``first_node`` on. Each must be sorted and distinct."""
    row_starts, row_ids = np.array(starts, np.int64), np.array(ids, np.int32)
    coded = np.empty(len(row_ids) * varint.LONGEST, np.uint8)
    sizes = np.empty(len(row_starts) - 1, np.int64)
    _encode(first_node, row_starts, row_ids, coded, sizes)
    return CodedLists(coded[: sizes.sum()], sizes)


def write_link_store(folder: Path, blocks: Iterable[CodedLists]) -> None:
    """Concatenate blocks that cover all nodes in order, and write them as a store."""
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
                distance = int(np.int64(ids[link])) - (first_node + row)
                number = (distance << 1) ^ (distance >> 63)
            else:
                number = ids[link] - ids[link - 1] - 1
            position = varint.put(coded, position, int(number))
        sizes[row] = position - begin


@decoder
def _decode(
    coded: Bytes,
    nodes: NDArray[np.int64],
    begins: NDArray[np.int64],
    ends: NDArray[np.int64],
    starts: NDArray[np.int64],
    ids: Ids,
) -> None:
    count = 0
    for row in range(len(nodes)):
        position, neighbour = begins[row], nodes[row]
        while position < ends[row]:
            number, position = varint.get(coded, position)
            neighbour += (number >> 1) ^ -(number & 1) if count == starts[row] else number + 1
            ids[count] = neighbour
            count += 1
        starts[row + 1] = count
