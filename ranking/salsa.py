"""SALSA, in closed form."""

import numpy as np

from .arrays import Floats, Integers, ratio
from .graph import Adjacency, as_graph
from .results import HubsAndAuthorities, with_labels


def salsa(adjacency: Adjacency) -> HubsAndAuthorities:
    """Score nodes by a random walk that goes back along one link, then forward along another.

    The walk stays in the component where it starts, and there it visits nodes in proportion to
    their degree. So a score is the node's share of its component's links, times the component's
    share of the starting nodes. Each vector sums to 1; without links it is uniform.

    >>> from anchorrank.ranking import salsa
    >>> salsa([(0, 3), (1, 3), (1, 4), (2, 5)]).authorities.round(2).tolist()
    [0.0, 0.0, 0.0, 0.44, 0.22, 0.33]

    References:
        R. Lempel and S. Moran. The stochastic approach for link-structure analysis (SALSA) and the
        TKC effect. Computer Networks 33, 2000.
    """
    graph = as_graph(adjacency)
    as_hub, as_authority = graph.components()
    hubs, authorities = _visits(graph.outdegree, as_hub), _visits(graph.indegree, as_authority)
    return with_labels(HubsAndAuthorities(hubs, authorities), graph.labels)


def _visits(degrees: Floats, components: Integers) -> Floats:
    starts = degrees > 0
    if not starts.any():
        return np.ones(len(degrees)) / len(degrees)
    links = np.bincount(components, degrees)[components]
    members = np.bincount(components, starts)[components]
    visits: Floats = ratio(degrees, links) * members / starts.sum()
    return visits
