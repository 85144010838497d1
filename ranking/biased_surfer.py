"""Query-dependent PageRank."""

from dataclasses import replace

from scipy.sparse import csr_array

from .arrays import ratio
from .checks import as_distribution
from .graph import Adjacency, as_local
from .labels import NodeWeights
from .pagerank import pagerank
from .results import Scores, with_labels


def biased_surfer(
    adjacency: Adjacency,
    relevance: NodeWeights,
    damping: float = 0.85,
    tolerance: float = 1e-10,
    *,
    max_iterations: int = 10_000,
) -> Scores:
    """Compute the PageRank of a surfer who picks links and teleports by the target's relevance.

    Nodes of relevance 0 score 0, and a node that links only to such nodes counts as dangling.
    The options are those of ``pagerank``.

    >>> from anchorrank.ranking import biased_surfer
    >>> biased_surfer([(0, 1), (0, 2)], [1, 1, 0]).scores.round(2).tolist()
    [0.35, 0.65, 0.0]

    References:
        M. Richardson and P. Domingos. The intelligent surfer: probabilistic combination of link and
        content information in PageRank. Advances in Neural Information Processing Systems 14, 2002.
    """
    graph = as_local(adjacency, "the biased surfer")
    name = "the relevance vector"
    weights = as_distribution(name, graph.labels.weights(name, relevance), graph.size)
    # Few pages are relevant to a query, and the surfer never leaves them.
    relevant = weights.nonzero()[0]
    links, teleport = graph.matrix[relevant][:, relevant], weights[relevant]
    pulls = links.data * teleport[links.indices]
    biased = csr_array(
        (ratio(pulls, pulls.max(initial=0)), links.indices, links.indptr), links.shape
    )
    result = pagerank(biased, damping, tolerance, teleport=teleport, max_iterations=max_iterations)
    weights[relevant] = result.scores
    return with_labels(replace(result, scores=weights), graph.labels)
