"""TrustRank and spam mass."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats, ratio
from .checks import as_distribution
from .graph import Adjacency, as_graph
from .labels import NodeWeights
from .pagerank import pagerank
from .results import Scores, with_labels
from .solvers.surfer import masses


@dataclass(frozen=True, eq=False)
class Trust(Scores):
    """TrustRank as ``scores``, to which the residual and the error bound apply."""

    spam_mass: Floats
    """The share of each node's PageRank that does not come from trusted nodes, from 0 to 1."""

    def _vectors(self) -> dict[Any, Floats]:
        return {"scores": self.scores, "spam_mass": self.spam_mass}


def trustrank(
    adjacency: Adjacency,
    trusted: NodeWeights,
    damping: float = 0.85,
    tolerance: float = 1e-10,
    *,
    start: NodeWeights | None = None,
    max_iterations: int = 10_000,
) -> Trust:
    """Compute the PageRank of a surfer who teleports only to trusted nodes, and the spam mass.

    PageRank is a sum of contributions, one from the teleports to each node. Spam mass is the share
    that comes from nodes that are not trusted: 1 for a link farm that no trusted node leads to.

    ``trusted`` is a set of labels, or a mask or a weight for each node. The nodes with the largest
    weight count as fully trusted. The other options are those of ``pagerank``.

    >>> from anchorrank.ranking import trustrank
    >>> trustrank([(0, 1), (2, 1)], [True, False, False]).spam_mass.round(2).tolist()
    [0.0, 0.69, 1.0]

    References:
        Z. Gyöngyi, H. Garcia-Molina and J. Pedersen. Combating web spam with TrustRank.
        International Conference on Very Large Data Bases, 2004.

        Z. Gyöngyi, P. Berkhin, H. Garcia-Molina and J. Pedersen. Link spam detection based on mass
        estimation. International Conference on Very Large Data Bases, 2006.
    """
    graph = as_graph(adjacency)
    name = "the vector of trusted nodes"
    seeds = as_distribution(name, graph.labels.weights(name, trusted), graph.size)
    trust = pagerank(
        graph, damping, tolerance, teleport=seeds, start=start, max_iterations=max_iterations
    )
    plain = pagerank(graph, damping, tolerance, max_iterations=max_iterations)
    # On the scale where every node is teleported to with weight 1, contributions add up.
    from_all = plain.scores * masses(graph, plain.scores, damping) * graph.size
    from_seeds = trust.scores * masses(graph, trust.scores, damping)
    spam_mass = np.clip(1 - ratio(from_seeds, from_all * seeds.max(initial=0)), 0, 1)
    iterations = trust.iterations + plain.iterations
    result = Trust(trust.scores, iterations, trust.residual, trust.error_bound, spam_mass)
    return with_labels(result, graph.labels)
