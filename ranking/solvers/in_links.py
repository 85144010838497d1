"""A graph's in-links, laid out for Gauss-Seidel sweeps.

Nodes get new places. Those with out-links come first, part by part, since only they need
iterating. Among neighbours, rows are in order of length, so that the processor can predict where
each ends; on a web graph a wrong guess costs more than the row itself.

A part must not read what another thread is writing. So a link between parts reads a copy of its
source, which is stored after the last node and is refreshed between sweeps.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ...jit import kernel
from ..arrays import Floats, Integers
from ..graph import LocalGraph
from ..kernels.sweeps import LINKS_AHEAD
from ..kernels.threads import Part, Result, in_parallel

# Rows are sorted within runs of this many, which keeps the locality of the nodes' own order.
_NEIGHBOURS = 512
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

    def __init__(self, graph: LocalGraph, *, split: bool) -> None:
        self.size = graph.size
        self._graph = graph
        self._cursors = np.zeros((len(graph.parts), graph.size), np.int64)
        self._loops = np.zeros(graph.size)
        in_parallel(self._count, range(len(graph.parts)))
        self._ranges = graph.parts if split else [slice(0, graph.size)] * len(graph.parts)
        self._arrange(graph.parts if split else self._ranges[:1])
        self.sources = np.empty(len(graph.targets) + LINKS_AHEAD, np.uint32)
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

    def _each(self, task: Callable[[Part], Result], items: Sequence[Part]) -> list[Result]:
        return in_parallel(task, items) if len(self._graph.parts) > 1 else list(map(task, items))

    def _count(self, index: int) -> None:
        part = self._graph.parts[index]
        _count_rows(*self._graph.rows(part), part.start, self._cursors[index], self._loops)

    def _arrange(self, ranges: list[slice]) -> None:
        linking = self._graph.outdegree > 0
        groups = [np.flatnonzero(linking[part]) + part.start for part in ranges]
        groups.append(np.flatnonzero(~linking))
        self.nodes = np.empty(self.size, np.intp)
        self.places, self.lengths = np.empty((2, self.size), np.uint32)
        ends = accumulate(map(len, groups), initial=0)
        spans = [slice(*bounds) for bounds in pairwise(ends)]
        links = self._each(
            lambda index: _sort_by_length(groups[index], self._cursors, self.nodes[spans[index]]),
            range(len(groups)),
        )
        rows = list(map(Rows, spans, accumulate(links, initial=0)))
        self._each(self._place, rows)
        *self.parts, self.dangling = rows

    def _place(self, rows: Rows) -> None:
        _place_rows(rows.bounds, self.nodes, self._cursors, self.places, self.lengths)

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
                counts[targets[link]] += 1


@kernel
def _sort_by_length(group: Integers, counts: Integers, nodes: Integers) -> int:
    """Write the group to ``nodes``, sorted among neighbours. Returns its number of in-links."""
    keys, starts = np.empty(_NEIGHBOURS, np.int64), np.empty(_LONG_ROW + 2, np.int64)
    links = 0
    for begin in range(0, len(group), _NEIGHBOURS):
        size = min(_NEIGHBOURS, len(group) - begin)
        for key in range(len(starts)):
            starts[key] = 0
        for index in range(size):
            before = links
            for part in range(len(counts)):
                links += counts[part, group[begin + index]]
            keys[index] = min(links - before, _LONG_ROW)
            starts[keys[index] + 1] += 1
        for key in range(_LONG_ROW):
            starts[key + 1] += starts[key]
        for index in range(size):
            nodes[begin + starts[keys[index]]] = group[begin + index]
            starts[keys[index]] += 1
    return links


@kernel
def _place_rows(
    bounds: tuple[int, int, int],
    nodes: Integers,
    cursors: Integers,
    places: Integers,
    lengths: Integers,
) -> None:
    """Turn each part's count of a node's in-links into the position where it is to write them."""
    first, stop, link = bounds
    for place in range(first, stop):
        node, start = nodes[place], link
        for part in range(len(cursors)):
            cursors[part, node], link = link, link + cursors[part, node]
        places[node], lengths[place] = place, link - start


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
                position = np.uint64(cursors[target])
                cursors[target] += 1
                sources[position] = copy if outside else place
                if weights is not None and moved_weights is not None:
                    moved_weights[position] = weights[link]
        copied[count] = place
        count += crosses
    return count
