"""Counting links: the baseline that every other ranker has to beat."""

from dataclasses import dataclass
from typing import Any

from .arrays import Floats
from .graph import Adjacency, as_graph
from .results import Labelled, with_labels


@dataclass(frozen=True, eq=False)
class Degrees(Labelled):
    """The number of each node's inlinks, its outlinks, and both together."""

    indegree: Floats
    outdegree: Floats
    degree: Floats

    def _vectors(self) -> dict[Any, Floats]:
        return {"indegree": self.indegree, "outdegree": self.outdegree, "degree": self.degree}


def degree(adjacency: Adjacency) -> Degrees:
    """Count each node's links, or sum their weights where they have any.

    >>> from anchorrank.ranking import degree
    >>> degree([(0, 2), (1, 2), (2, 0)]).indegree.tolist()
    [1.0, 0.0, 2.0]
    """
    graph = as_graph(adjacency)
    inward, outward = graph.indegree.copy(), graph.outdegree.copy()
    return with_labels(Degrees(inward, outward, inward + outward), graph.labels)
