"""Harmonic centrality, by 64 breadth-first searches at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..jit import kernel, subroutine
from .arrays import Floats, Integers
from .checks import check_count
from .graph import Adjacency, LocalGraph, as_local
from .kernels.threads import in_parallel
from .results import Labelled, with_labels

_BATCH = 64
# Searches times links: about two seconds' work.
_EXACT_WORK = 2 * 10**10
_SAMPLED_WORK = 4 * 10**9
_FEWEST_SAMPLES = 256
# Each group of batches holds 40 bytes a node while it runs.
_GROUPS = 4
# A frontier with more than 1/64 of all nodes is sorted, for the sake of the cache.
_WIDE = 64


@dataclass(frozen=True, eq=False)
class Harmonic(Labelled):
    """Each node's harmonic centrality, exact or estimated."""

    scores: Floats
    samples: int
    """The number of nodes that a search started from."""
    standard_error: float
    """No score has a larger standard error than this. It is 0 where the scores are exact."""

    def _vectors(self) -> dict[Any, Floats]:
        return {"scores": self.scores}


def harmonic(adjacency: Adjacency, *, samples: int | None = None, seed: int = 0) -> Harmonic:
    """Score each node v by ``Σ 1 / distance(u → v)`` over all other nodes u. Weights are ignored.

    Direct links are always counted. Longer paths are followed from ``samples`` nodes, drawn by
    ``seed`` from those with out-links, and scaled up. By default that is all of them, and so
    exact, unless the graph is large.

    >>> from anchorrank.ranking import harmonic
    >>> harmonic([(0, 1), (1, 2)]).scores.tolist()
    [0.0, 1.0, 1.5]

    References:
        P. Boldi and S. Vigna. Axioms for centrality. Internet Mathematics 10(3-4), 2014.

        D. Eppstein and J. Wang. Fast approximation of centrality. Journal of Graph Algorithms and
        Applications 8(1), 2004.
    """
    graph = as_local(adjacency, "harmonic centrality")
    check_count("seed", seed, least=0)
    sources = np.flatnonzero(graph.outdegree)
    population = len(sources)
    if samples is None:
        samples = _default_samples(population, len(graph.targets))
    check_count("samples", samples)
    if samples >= population:
        exact = Harmonic(_direct(graph) + _indirect(graph, sources), population, 0.0)
        return with_labels(exact, graph.labels)
    sources = np.sort(np.random.default_rng(seed).choice(sources, samples, replace=False))
    scores = _direct(graph) + _indirect(graph, sources) * (population / samples)
    # A source adds between 0 and 1/2, so its standard deviation is at most 1/4.
    error = population / 4 * np.sqrt((population - samples) / (population - 1) / samples)
    return with_labels(Harmonic(scores, samples, float(error)), graph.labels)


def _default_samples(population: int, links: int) -> int:
    if population * links <= _EXACT_WORK:
        return max(population, 1)
    return max(_FEWEST_SAMPLES, _SAMPLED_WORK // links // _BATCH * _BATCH)


def _direct(graph: LocalGraph) -> Floats:
    pattern = graph if graph.weights is None else LocalGraph(graph.matrix > 0)
    direct: Floats = pattern.indegree - (graph.matrix.diagonal() > 0)
    return direct


def _indirect(graph: LocalGraph, sources: Integers) -> Floats:
    def search(batches: list[Integers]) -> Floats:
        scores = np.zeros(graph.size)
        seen, arrived, arriving = np.zeros((3, graph.size), np.uint64)
        frontier, touched = np.empty((2, graph.size + 1), np.uint32)
        state = seen, arrived, arriving, frontier, touched
        for batch in batches:
            seen[:] = 0
            _search(graph.offsets, graph.targets, batch, *state, scores)
        return scores

    batches = [sources[start : start + _BATCH] for start in range(0, len(sources), _BATCH)]
    groups = [batches[first::_GROUPS] for first in range(min(_GROUPS, len(batches)))]
    return sum(in_parallel(search, groups), np.zeros(graph.size))


@kernel
def _search(
    offsets: Integers,
    targets: Integers,
    sources: Integers,
    seen: Integers,
    arrived: Integers,
    arriving: Integers,
    frontier: Integers,
    touched: Integers,
    scores: Floats,
) -> None:
    """Add ``1 / distance`` from each source, for distances above 1. Bit b is the search from b."""
    for bit in range(len(sources)):
        frontier[bit] = sources[bit]
        seen[sources[bit]] = arrived[sources[bit]] = np.uint64(1) << np.uint64(bit)
    count, distance = len(sources), 0
    while count:
        distance += 1
        reached = 0
        for node in frontier[:count]:
            mask = arrived[node]
            for link in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
                # No branch: a node is always written, and kept only on its first visit.
                target = touched[reached] = targets[link]
                reached += arriving[target] == 0
                arriving[target] |= mask
        if reached > len(scores) // _WIDE:
            _list_in_order(arriving, touched)
        count = 0
        for node in touched[:reached]:
            new = arrived[node] = arriving[node] & ~seen[node]
            arriving[node] = 0
            if new:
                seen[node] |= new
                frontier[count] = node
                count += 1
                if distance > 1:
                    scores[node] += _count_bits(new) / distance


@subroutine
def _list_in_order(arriving: Integers, touched: Integers) -> None:
    """In the nodes' own order the links are read as one stream, and their targets lie near."""
    count = 0
    for node in range(len(arriving)):
        touched[count] = node
        count += arriving[node] != 0


@subroutine
def _count_bits(mask: np.uint64) -> int:
    """LLVM knows this loop, and makes one instruction of it."""
    count = 0
    while mask:
        mask &= mask - np.uint64(1)
        count += 1
    return count
