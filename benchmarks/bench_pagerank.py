"""PageRank and 16 topics beside igraph, and the solvers beside each other."""

from functools import partial
from typing import get_args

import igraph
import numpy as np

from anchorrank.ranking import pagerank, topic_pagerank
from anchorrank.ranking.graph import as_graph
from anchorrank.ranking.pagerank import Solver

from .harness import report
from .ranker_inputs import (
    PEER_COLUMNS,
    Web,
    against_peer,
    distance,
    real_webs,
    report_variants,
)


def main() -> None:
    webs = list(real_webs())
    rows = []
    for web in webs:
        peer = igraph.Graph(web.matrix.shape[0], directed=True)
        peer.add_edges(np.transpose(web.matrix.nonzero()))
        rows += [_beside_igraph(web, peer), _topics_beside_igraph(web, peer)]
    report("PageRank beside igraph (PRPACK)", ["work", *PEER_COLUMNS, "L1 distance"], rows)
    report_variants("PageRank by tolerance: iterations and time", webs, _tolerances, rounds=5)
    report_variants("PageRank solvers: iterations and time to an L1 error of 1e-10", webs, _solvers)


def _beside_igraph(web: Web, peer: igraph.Graph) -> list[str]:
    cells, ours, theirs = against_peer(lambda: pagerank(web.fresh()), peer.pagerank, rounds=5)
    return [f"PageRank, {web.name}", *cells, distance(ours.scores, theirs)]


def _topic_seeds(web: Web) -> np.ndarray:
    """16 topics of 1,000 random nodes each."""
    size, rng = web.matrix.shape[0], np.random.default_rng(0)
    teleports = np.zeros((size, 16))
    for column in teleports.T:
        column[rng.choice(size, 1000, replace=False)] = 1
    return teleports


def _topics_beside_igraph(web: Web, peer: igraph.Graph) -> list[str]:
    teleports = _topic_seeds(web)
    seeds = [column.nonzero()[0].tolist() for column in teleports.T]
    cells, ours, theirs = against_peer(
        lambda: topic_pagerank(web.fresh(), teleports),
        lambda: [peer.personalized_pagerank(reset_vertices=nodes) for nodes in seeds],
        rounds=0,
    )
    return [f"16 topics, {web.name}", *cells, distance(ours.scores, np.transpose(theirs))]


def _tolerances(web: Web) -> dict:
    prepared, calls = as_graph(web.matrix), {}
    for tolerance in (1e-4, 1e-6, 1e-10):
        solve = partial(pagerank, tolerance=tolerance)
        calls[f"{tolerance:.0e}"] = solve
        calls[f"{tolerance:.0e}, as a run's second ranker"] = lambda _, solve=solve: solve(prepared)
    return calls


def _solvers(web: Web) -> dict:
    names = [name for name in get_args(Solver) if name != "blockrank" or web.hosts is not None]
    solvers = {name: partial(pagerank, solver=name, hosts=web.hosts) for name in names}
    return solvers | {"auto, until the top 10 are certain": partial(pagerank, stable_top=10)}
