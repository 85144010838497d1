"""Counting links: the baseline that every other ranker has to beat."""

from dataclasses import dataclass

from .arrays import Floats
from .graph import Adjacency, as_graph


@dataclass(frozen=True, eq=False)
class Degrees:
    """Each node's links: those that come in, those that go out, and both."""

    indegree: Floats
    outdegree: Floats
    degree: Floats


def degree(adjacency: Adjacency) -> Degrees:
    """Count each node's links, or sum their weights where they have any.

    >>> degree(from_edges([(0, 2), (1, 2), (2, 0)])).indegree.tolist()
    [1.0, 0.0, 2.0]
    """
    graph = as_graph(adjacency)
    return Degrees(graph.indegree.copy(), graph.outdegree.copy(), graph.indegree + graph.outdegree)
