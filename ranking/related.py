"""Co-citation and bibliographic coupling: nodes that share links with a given node."""

from collections.abc import Hashable

import numpy as np

from .arrays import Floats
from .graph import Adjacency, Graph, as_graph
from .results import LabelledArray, with_labels


def cocitation(adjacency: Adjacency, node: Hashable) -> Floats:
    """For each other node, count the nodes that link to both it and ``node``: a row of ``AᵀA``.

    >>> from anchorrank.ranking import cocitation
    >>> cocitation([(0, 2), (0, 3), (1, 2), (1, 3)], 2).tolist()
    [0.0, 0.0, 0.0, 2.0]

    References:
        H. Small. Co-citation in the scientific literature: a new measure of the relationship
        between two documents. Journal of the American Society for Information Science 24(4), 1973.
    """
    graph = as_graph(adjacency)
    shared = graph.rmatvec(graph.matvec(indicator(graph, node)))
    return _of_other_nodes(graph, shared, node)


def coupling(adjacency: Adjacency, node: Hashable) -> Floats:
    """For each other node, count the nodes that both it and ``node`` link to: a row of ``AAᵀ``.

    >>> from anchorrank.ranking import coupling
    >>> coupling([(0, 2), (0, 3), (1, 2), (1, 3)], 0).tolist()
    [0.0, 2.0, 0.0, 0.0]

    References:
        M. Kessler. Bibliographic coupling between scientific papers. American Documentation 14(1),
        1963.
    """
    graph = as_graph(adjacency)
    shared = graph.matvec(graph.rmatvec(indicator(graph, node)))
    return _of_other_nodes(graph, shared, node)


def indicator(graph: Graph, node: Hashable) -> Floats:
    """The vector that is 1 at ``node`` and 0 elsewhere."""
    vector = np.zeros(graph.size)
    vector[graph.labels.position(node)] = 1
    return vector


def _of_other_nodes(graph: Graph, shared: Floats, node: Hashable) -> Floats:
    shared[graph.labels.position(node)] = 0
    if graph.labels.values is None:
        return shared
    return with_labels(shared.view(LabelledArray), graph.labels)
