"""Nodes that are like a given one, by the links that they share."""

import numpy as np

from .arrays import Floats
from .checks import check_node
from .graph import Adjacency, Graph, as_graph


def cocitation(adjacency: Adjacency, node: int) -> Floats:
    """For each other node, how many nodes link both to it and to ``node``: a row of ``AᵀA``.

    >>> cocitation(from_edges([(0, 2), (0, 3), (1, 2), (1, 3)]), 2).tolist()
    [0.0, 0.0, 0.0, 2.0]

    Small (1973).
    """
    graph = as_graph(adjacency)
    shared = graph.rmatvec(graph.matvec(indicator(graph, node)))
    shared[node] = 0
    return shared


def coupling(adjacency: Adjacency, node: int) -> Floats:
    """For each other node, how many nodes both it and ``node`` link to: a row of ``AAᵀ``.

    >>> coupling(from_edges([(0, 2), (0, 3), (1, 2), (1, 3)]), 0).tolist()
    [0.0, 2.0, 0.0, 0.0]

    Kessler (1963).
    """
    graph = as_graph(adjacency)
    shared = graph.matvec(graph.rmatvec(indicator(graph, node)))
    shared[node] = 0
    return shared


def indicator(graph: Graph, node: int) -> Floats:
    """The vector that is 1 at ``node`` and 0 elsewhere."""
    check_node(node, graph.size)
    vector = np.zeros(graph.size)
    vector[node] = 1
    return vector
