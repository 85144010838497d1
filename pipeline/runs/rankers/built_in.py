"""The rankers that come with anchorrank, in the order in which they run."""

from ..context import Ranker
from ..options import RankOptions
from . import centrality, communities, hits, node_clusters, pagerank, tophits


def _always(_: RankOptions) -> bool:
    return True


def _solved_by_products(options: RankOptions) -> bool:
    return options.solver in ("auto", "power", "aitken", "quadratic")


def _tensor_uses_workers(options: RankOptions) -> bool:
    """Workers count the terms of a consensus tensor, and also decompose the paper's greedily."""
    is_plain = options.tophits_solver in ("auto", "greedy") and not options.balance
    return is_plain or options.tensor == "consensus"


def _hub_and_authority(name: str) -> tuple[str, str]:
    return f"{name}-authority", f"{name}-hub"


BUILT_IN = (
    Ranker("degree", centrality.degree, ("indegree", "outdegree", "degree"), _always),
    Ranker("pagerank", pagerank.pagerank, ("pagerank",), _solved_by_products),
    Ranker(
        "topic-pagerank", pagerank.topic_pagerank, ("topic-pagerank", "topic-affinity"), _always
    ),
    Ranker("trustrank", pagerank.trustrank, ("trustrank", "spam-mass"), _always),
    Ranker("hits", hits.hits, _hub_and_authority("hits"), _always),
    Ranker(
        "accelerated-hits", hits.accelerated_hits, _hub_and_authority("accelerated-hits"), _always
    ),
    Ranker("salsa", hits.salsa, _hub_and_authority("salsa"), _always),
    Ranker("communities", communities.communities, (), _always),
    Ranker("weighted-hits", hits.weighted_hits, _hub_and_authority("weighted-hits")),
    Ranker("harmonic", centrality.harmonic, ("harmonic",)),
    # These two have graphs of their own, so they come after all that share the plain one.
    Ranker("content-pagerank", pagerank.pagerank, ("content-pagerank",), _solved_by_products),
    Ranker("clusters", node_clusters.node_clusters, choose_level=node_clusters.choose_level),
    Ranker("tophits", tophits.tophits, (), _tensor_uses_workers, reads="tensor"),
)
