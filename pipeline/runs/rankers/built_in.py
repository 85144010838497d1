"""The rankers that come with anchorrank, in the order in which they run."""

from ..context import Ranker
from ..options import RankOptions
from . import centrality, communities, hits, pagerank, tophits


def _always(_: RankOptions) -> bool:
    return True


def _solved_by_products(options: RankOptions) -> bool:
    return options.solver in ("auto", "power", "aitken", "quadratic")


def _plainly_greedy(options: RankOptions) -> bool:
    return options.tophits_solver == "greedy" and not options.balance


def _pair(name: str) -> tuple[str, str]:
    return f"{name}-authority", f"{name}-hub"


BUILT_IN = (
    Ranker("degree", centrality.degree, ("indegree", "outdegree", "degree"), _always),
    Ranker("pagerank", pagerank.pagerank, ("pagerank",), _solved_by_products),
    Ranker("topic-pagerank", pagerank.topic_pagerank, ("topic-pagerank",), _always),
    Ranker("trustrank", pagerank.trustrank, ("trustrank", "spam-mass"), _always),
    Ranker("hits", hits.hits, _pair("hits"), _always),
    Ranker("accelerated-hits", hits.accelerated_hits, _pair("accelerated-hits"), _always),
    Ranker("salsa", hits.salsa, _pair("salsa"), _always),
    Ranker("communities", communities.communities, (), _always),
    Ranker("weighted-hits", hits.weighted_hits, _pair("weighted-hits")),
    Ranker("harmonic", centrality.harmonic, ("harmonic",)),
    Ranker("tophits", tophits.tophits, (), _plainly_greedy, reads="tensor"),
)
