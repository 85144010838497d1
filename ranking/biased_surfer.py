"""PageRank for one query."""

from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from .arrays import ratio
from .checks import as_distribution
from .graph import Adjacency, as_local
from .pagerank import pagerank
from .results import Scores


def biased_surfer(
    adjacency: Adjacency,
    relevance: ArrayLike,
    damping: float = 0.85,
    tolerance: float = 1e-10,
    *,
    max_iterations: int = 10_000,
) -> Scores:
    """Compute the PageRank of a surfer who picks links and teleports by the target's relevance.

    Nodes of relevance 0 score 0, and a node that links only to such nodes counts as dangling.
    The options are those of ``pagerank``.

    >>> biased_surfer(from_edges([(0, 1), (0, 2)]), [1, 1, 0]).scores.round(2).tolist()
    [0.35, 0.65, 0.0]

    Richardson and Domingos (2002).
    """
    graph = as_local(adjacency, "the biased surfer")
    weights = as_distribution("the relevance vector", relevance, graph.size)
    # Few pages are relevant to a query, and the surfer never leaves them.
    relevant = weights.nonzero()[0]
    links, teleport = graph.matrix[relevant][:, relevant], weights[relevant]
    pulls = links.data * teleport[links.indices]
    biased = csr_array(
        (ratio(pulls, pulls.max(initial=0)), links.indices, links.indptr), links.shape
    )
    result = pagerank(biased, damping, tolerance, teleport=teleport, max_iterations=max_iterations)
    weights[relevant] = result.scores
    return Scores(weights, result.iterations, result.residual, result.error_bound)
