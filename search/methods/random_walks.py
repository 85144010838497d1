"""Random walks that are biased towards a query's matches."""

from dataclasses import replace

import numpy as np

from ... import ranking
from ...pipeline.matrices.options import GraphOptions
from ...ranking.reputation import Model
from ...ranking.scipy_graph import query_graph
from ..query import Query
from ..scoring import Scoring, by_score
from .base_set import links_among

# The order of the results is stable long before the default tolerance of 1e-10 is reached.
_TOLERANCE = 1e-7


def biased_surfer(query: Query) -> Scoring:
    """This surfer picks links and teleports by text score, and so visits only the matches."""
    matches = query.matches
    if not len(matches.nodes):
        return Scoring(matches.nodes, {})
    links = links_among(query.collection.snapshot.forward, matches.nodes)
    links.data = matches.scores[links.indices]
    visits = ranking.pagerank(query_graph(links), tolerance=_TOLERANCE, teleport=matches.scores)
    return by_score("visits", matches.nodes, visits.scores, matches)


def one_level_reputation(query: Query) -> Scoring:
    return _reputation(query, "one-level", "reputation")


def reputation_ratio(query: Query) -> Scoring:
    return _reputation(query, "ratio", "ratio")


def two_level_reputation(query: Query) -> Scoring:
    hubs = _reputation(query, "two-level-hub", "hub")
    return replace(_reputation(query, "two-level", "authority"), hubs=hubs)


def _reputation(query: Query, model: Model, name: str) -> Scoring:
    """The pages on the topic are those with all of the terms, or else the root set."""
    matches = query.own_text if len(query.own_text.nodes) else query.matches
    with_all = matches.nodes[np.isclose(matches.coverage(*matches.postings), 1)]
    if not len(with_all):
        with_all = matches.nodes[matches.best(query.options.root_set)]
    graph = query.collection.graph(GraphOptions())
    on_topic = np.zeros(graph.size, np.bool_)
    on_topic[with_all] = True
    scores = ranking.reputation(graph, on_topic, model=model, tolerance=_TOLERANCE).scores
    nodes = np.union1d(np.flatnonzero(scores), matches.nodes)
    return by_score(name, nodes, scores[nodes], matches)
