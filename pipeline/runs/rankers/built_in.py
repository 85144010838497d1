"""The rankers that come with anchorrank, in the order in which they run."""

from ..context import Ranker
from ..options import RankOptions
from . import centrality as counts
from . import communities, tophits
from . import hits as hubs
from . import pagerank as surfers


def _always(_: RankOptions) -> bool:
    return True


def _solved_by_products(options: RankOptions) -> bool:
    return options.solver in ("auto", "power", "aitken", "quadratic")


def _plainly_greedy(options: RankOptions) -> bool:
    return options.tophits_solver == "greedy" and not options.balance


def _pair(name: str) -> tuple[str, str]:
    return f"{name}-authority", f"{name}-hub"


BUILT_IN = (
    Ranker("degree", counts.degree, ("indegree", "outdegree", "degree"), _always),
    Ranker("pagerank", surfers.pagerank, ("pagerank",), _solved_by_products),
    Ranker("topic-pagerank", surfers.topic_pagerank, ("topic-pagerank",), _always),
    Ranker("trustrank", surfers.trustrank, ("trustrank", "spam-mass"), _always),
    Ranker("hits", hubs.hits, _pair("hits"), _always),
    Ranker("accelerated-hits", hubs.accelerated_hits, _pair("accelerated-hits"), _always),
    Ranker("salsa", hubs.salsa, _pair("salsa"), _always),
    Ranker("communities", communities.communities, (), _always),
    Ranker("weighted-hits", hubs.weighted_hits, _pair("weighted-hits")),
    Ranker("harmonic", counts.harmonic, ("harmonic",)),
    Ranker("tophits", tophits.tophits, (), _plainly_greedy, reads="tensor"),
)
