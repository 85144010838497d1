"""A graph's in-links, laid out for Gauss-Seidel sweeps.

Nodes get new places. Those with out-links come first, part by part, since only they need
iterating. Among neighbours, rows stand in order of length, so that the processor can predict where
each ends; on a web graph a wrong guess costs more than the row itself.

A part must not read what another thread is writing. So a link between parts reads a copy of its
source, which lies beyond the last node and is refreshed between sweeps.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..graph import LocalGraph
from ..kernels.compiled import in_parallel, kernel

# Rows are sorted within runs of this many, which keeps the locality of the nodes' own order.
_NEIGHBOURS = 512
_LONG_ROW = 63


@dataclass(frozen=True)
class Rows:
    """A range of places, and the position of its first link."""

    places: slice
    first_link: int


class InLinks:
    """With ``split``, each of the graph's parts can be swept by a thread of its own."""

    def __init__(self, graph: LocalGraph, *, split: bool) -> None:
        self.size = graph.size
        self._graph = graph
        self._cursors = np.zeros((len(graph.parts), graph.size), np.uint64)
        self._loops = np.zeros(graph.size)
        in_parallel(self._count, range(len(graph.parts)))
        self._ranges = graph.parts if split else [slice(0, graph.size)] * len(graph.parts)
        self._arrange(graph.parts if split else self._ranges[:1])
        self.sources = np.empty(len(graph.targets), np.uint32)
        self.weights = None if graph.weights is None else np.empty(len(graph.targets))
        self._copied = in_parallel(self._fill, range(len(graph.parts)))
        self.loops: Floats = self._loops[self.nodes]
        """The weight of each place's link to itself, which its row leaves out."""
        del self._cursors, self._loops

    def refresh_copies(self, values: Floats) -> None:
        """``values`` has twice as many rows as there are nodes."""
        for part, places in zip(self._graph.parts, self._copied, strict=True):
            copies = values[self.size + part.start :][: len(places)]
            values[: self.size].take(places, axis=0, out=copies, mode="clip")

    def _count(self, index: int) -> None:
        part = self._graph.parts[index]
        _count_rows(*self._graph.rows(part), part.start, self._cursors[index], self._loops)

    def _arrange(self, ranges: list[slice]) -> None:
        linking = self._graph.outdegree > 0
        groups = [np.flatnonzero(linking[part]) + part.start for part in ranges]
        groups.append(np.flatnonzero(~linking))
        self.nodes, self.places, self.lengths = np.empty((3, self.size), np.uint32)
        rows, place, link = [], 0, 0
        for group in groups:
            rows.append(Rows(slice(place, place + len(group)), link))
            link = _place(group, place, link, self._cursors, self.nodes, self.places, self.lengths)
            place += len(group)
        *self.parts, self.dangling = rows

    def _fill(self, index: int) -> Integers:
        part, swept = self._graph.parts[index], self._ranges[index]
        copied = np.empty(part.stop - part.start, np.uint32)
        count = _fill_rows(
            *self._graph.rows(part),
            (part.start, swept.start, swept.stop),
            self.places,
            self._cursors[index],
            self.sources,
            self.weights,
            copied,
        )
        return copied[:count].astype(np.intp)


@kernel
def _count_rows(
    offsets: Integers,
    targets: Integers,
    weights: Floats | None,
    first: int,
    counts: Integers,
    loops: Floats,
) -> None:
    for row in range(len(offsets) - 1):
        for link in range(offsets[row], offsets[row + 1]):
            if targets[link] == first + row:
                loops[first + row] = 1.0 if weights is None else weights[link]
            else:
                counts[targets[link]] += np.uint64(1)


@kernel
def _place(
    group: Integers,
    first: int,
    link: int,
    cursors: Integers,
    nodes: Integers,
    places: Integers,
    lengths: Integers,
) -> int:
    """Give a group its places from ``first``. Each part's counts become where it is to write."""
    keys, starts = np.empty(_NEIGHBOURS, np.int64), np.empty(_LONG_ROW + 2, np.int64)
    for begin in range(0, len(group), _NEIGHBOURS):
        count = min(_NEIGHBOURS, len(group) - begin)
        for key in range(len(starts)):
            starts[key] = 0
        for index in range(count):
            length = 0
            for part in range(len(cursors)):
                length += int(np.int64(cursors[part, group[begin + index]]))
            keys[index] = min(length, _LONG_ROW)
            starts[keys[index] + 1] += 1
        for key in range(_LONG_ROW):
            starts[key + 1] += starts[key]
        for index in range(count):
            nodes[first + begin + starts[keys[index]]] = group[begin + index]
            starts[keys[index]] += 1
        for place in range(first + begin, first + begin + count):
            node, start = nodes[place], link
            for part in range(len(cursors)):
                cursors[part, node], link = link, link + int(np.int64(cursors[part, node]))
            places[node], lengths[place] = place, link - start
    return link


@kernel
def _fill_rows(
    offsets: Integers,
    targets: Integers,
    weights: Floats | None,
    bounds: tuple[int, int, int],
    places: Integers,
    cursors: Integers,
    sources: Integers,
    moved_weights: Floats | None,
    copied: Integers,
) -> int:
    """Write each link to its target's row, and list the sources that other parts read."""
    first, low, high = bounds
    count = 0
    for row in range(len(offsets) - 1):
        place, copy, crosses = places[first + row], len(places) + first + count, False
        for link in range(offsets[row], offsets[row + 1]):
            target = targets[link]
            if target != first + row:
                outside = (target < low) | (target >= high)
                crosses |= outside
                position = cursors[target]
                cursors[target] = position + np.uint64(1)
                sources[position] = copy if outside else place
                if weights is not None and moved_weights is not None:
                    moved_weights[position] = weights[link]
        copied[count] = place
        count += crosses
    return count
