"""The rankers on a generated web of 30 million links. Each peer is run once."""

from anchorrank.ranking import topic_pagerank

from .bench_hits import beside_svds
from .bench_pagerank import as_igraph, beside_igraph, topic_seeds
from .harness import race, report
from .ranker_inputs import PEER_COLUMNS, generated_web, seconds


def main() -> None:
    web = generated_web()
    rows = [beside_igraph(web, as_igraph(web), rounds=0), beside_svds(web, rounds=0)]
    seeds = topic_seeds(web)
    (topics,) = race({"topics": lambda: topic_pagerank(web.fresh(), seeds)}, 1).values()
    rows.append(["16 topics, generated", seconds(topics), "not run", "", "", "", ""])
    report("30 million links, beside igraph and svds", ["work", *PEER_COLUMNS, "L1 distance"], rows)
