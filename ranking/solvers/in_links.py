"""A graph's in-links, laid out for Gauss-Seidel sweeps.

Nodes get new places. Those with out-links come first, part by part, since only they need
iterating. Among neighbours, rows are in order of length, so that the processor can predict where
each ends; on a web graph a wrong guess costs more than the row itself.

A part must not read what another thread is writing. So a link between parts reads a copy of its
source, which is stored after the last node and is refreshed between sweeps.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ...jit import kernel
from ..arrays import Floats, Integers
from ..graph import LocalGraph
from ..kernels.sweeps import LINKS_AHEAD
from ..kernels.threads import in_parallel

# Rows are sorted within runs of this many, which keeps the locality of the nodes' own order.
_NEIGHBOURS = 2048
_LONG_ROW = 63


@dataclass(frozen=True)
class Rows:
    """A range of places, and the position of its first link."""

    places: slice
    first_link: int

    @property
    def bounds(self) -> tuple[int, int, int]:
        return self.places.start, self.places.stop, self.first_link


class InLinks:
    """With ``split``, each of the graph's parts can be swept by a thread of its own."""

    def __init__(self, graph: LocalGraph, damping: float, *, split: bool) -> None:
        self.size, self.damping, self.split = graph.size, damping, split
        self.outdegree = graph.outdegree
        self.places, self.lengths = np.empty((2, self.size), np.uint32)
        self.sources = np.empty(len(graph.targets) + LINKS_AHEAD, np.uint32)
        self.weights = None if graph.weights is None else np.empty(len(graph.targets))
        self.gains = np.empty(self.size)
        """The factor from a place's score to its vote per link. It allows for a self-link."""

        # Each part counts the links that it has for each node, and then learns where to write them.
        position = np.uint32 if graph.offsets.itemsize == 4 else np.int64
        cursors = np.zeros((len(graph.parts), self.size), position)
        work = list(zip(graph.parts, cursors, strict=True))
        in_parallel(lambda each: _count_links(graph, *each), work)
        self._arrange(graph.parts if split else [slice(0, self.size)], cursors)
        self._copied = in_parallel(lambda each: self._fill(graph, *each), work)

    def refresh_copies(self, values: Floats) -> None:
        """``values`` has twice as many rows as there are nodes."""
        for first, places in self._copied:
            copies = values[self.size + first :][: len(places)]
            values[: self.size].take(places, axis=0, out=copies, mode="clip")

    def _arrange(self, ranges: list[slice], cursors: Integers) -> None:
        linking = [int(np.count_nonzero(self.outdegree[nodes] > 0)) for nodes in ranges]
        first_places = list(accumulate(linking, initial=0))
        in_links = (int(cursors[:, nodes].sum(dtype=cursors.dtype)) for nodes in ranges[:-1])
        first_links = list(accumulate(in_links, initial=0))
        self.linking = first_places[-1]
        """The number of nodes with out-links."""

        def place(index: int) -> tuple[Rows, Rows]:
            nodes, first, link = ranges[index], first_places[index], first_links[index]
            arrays = self.outdegree, cursors, self.places, self.lengths
            stop, next_link = _place_rows(nodes.start, nodes.stop, True, first, link, *arrays)
            later = self.linking + nodes.start - first
            end, _ = _place_rows(nodes.start, nodes.stop, False, later, next_link, *arrays)
            return Rows(slice(first, stop), link), Rows(slice(later, end), next_link)

        self.parts, self.dangling = zip(*in_parallel(place, range(len(ranges))), strict=True)

    def _fill(self, graph: LocalGraph, part: slice, cursors: Integers) -> tuple[int, Integers]:
        swept = part if self.split else slice(0, self.size)
        copied = np.empty(part.stop - part.start, np.intp)
        count = _fill_rows(
            *graph.rows(part),
            (part.start, swept.start, swept.stop),
            self.damping,
            self.outdegree,
            self.places,
            cursors,
            self.sources,
            self.weights,
            self.gains,
            copied,
        )
        return part.start, copied[:count]


def _count_links(graph: LocalGraph, part: slice, counts: Integers) -> None:
    offsets, targets, _ = graph.rows(part)
    _count_rows(offsets, targets, part.start, counts)


@kernel
def _count_rows(offsets: Integers, targets: Integers, first: int, counts: Integers) -> None:
    """Count each node's links from other nodes."""
    for row in range(len(offsets) - 1):
        for link in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            counts[targets[link]] += targets[link] != first + row


@kernel
def _place_rows(
    node: int,
    stop: int,
    linking: bool,
    place: int,
    link: int,
    outdegree: Floats,
    cursors: Integers,
    places: Integers,
    lengths: Integers,
) -> tuple[int, int]:
    """Give places to the nodes of a range that have out-links, or to those that have none.

    Each part's count of a node's in-links becomes the position where it is to write them. Returns
    the next free place and position.
    """
    found, keys = np.empty(_NEIGHBOURS, np.uint32), np.empty(_NEIGHBOURS, np.uint32)
    ordered, starts = np.empty(_NEIGHBOURS, np.uint32), np.empty(_LONG_ROW + 2, np.uint32)
    while node < stop:
        size = 0
        while node < stop and size < _NEIGHBOURS:
            found[size] = node
            size += int((outdegree[node] > 0) == linking)
            node += 1
        for key in range(len(starts)):
            starts[key] = 0
        for index in range(size):
            length = 0
            for part in range(len(cursors)):
                length += int(cursors[part, found[index]])
            keys[index] = min(length, _LONG_ROW)
            starts[keys[index] + 1] += 1
        for key in range(_LONG_ROW):
            starts[key + 1] += starts[key]
        for index in range(size):
            ordered[starts[keys[index]]] = found[index]
            starts[keys[index]] += 1
        for index in range(size):
            row, start = ordered[index], link
            for part in range(len(cursors)):
                cursors[part, row], link = link, link + int(cursors[part, row])
            places[row], lengths[place] = place, link - start
            place += 1
    return place, link


@kernel
def _fill_rows(
    offsets: Integers,
    targets: Integers,
    weights: Floats | None,
    bounds: tuple[int, int, int],
    damping: float,
    outdegree: Floats,
    places: Integers,
    cursors: Integers,
    sources: Integers,
    moved_weights: Floats | None,
    gains: Floats,
    copied: Integers,
) -> int:
    """Write each link to its target's row, and list the sources that other parts read."""
    first, low, high = bounds
    count = 0
    for row in range(len(offsets) - 1):
        node, crosses, loop = first + row, False, 0.0
        place, copy = places[node], len(places) + first + count
        for link in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            target = targets[link]
            if target == node:
                loop = 1.0 if weights is None else weights[link]
                continue
            outside = (target < low) | (target >= high)
            crosses |= outside
            position = cursors[target]
            cursors[target] += 1
            sources[position] = copy if outside else place
            if weights is not None and moved_weights is not None:
                moved_weights[position] = weights[link]
        gains[place] = 1 / (outdegree[node] - damping * loop) if outdegree[node] else 1.0
        copied[count] = place
        count += crosses
    return count
