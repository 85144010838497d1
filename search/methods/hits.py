"""HITS and SALSA on a query's base set, combined with the text score.

M. Najork, H. Zaragoza and M. Taylor, "HITS on the web: how does it compare?", SIGIR, 2007.
"""

from dataclasses import replace

import numpy as np

from ... import ranking
from ...ranking.arrays import Floats
from ...ranking.results import HubsAndAuthorities
from ...ranking.scipy_graph import query_graph
from ..bm25f import values_at
from ..query import Query
from ..scoring import Scoring, by_score, saturated, without_noise
from .base_set import BaseSet, base_set

LINK_WEIGHT = 0.1
"""The most that an authority or hub score adds to a text score of at most 1."""


def hits(query: Query) -> Scoring:
    base = base_set(query)
    return _scoring(query, base, ranking.hits(query_graph(base.links)))


def weighted_hits(query: Query) -> Scoring:
    base = base_set(query)
    relevance = values_at(query.matches.nodes, query.matches.tf_idf(), base.nodes)
    if base.links.nnz and not relevance @ base.links @ relevance:
        query.notes.append("No counted link joins two matches, so they are ordered by text score.")
        return _scoring(query, base, None)
    scores = ranking.weighted_hits(
        query_graph(base.links),
        base.hosts,
        relevance=relevance,
        relevance_of=query.options.relevance_of,
    )
    return _scoring(query, base, scores)


def salsa(query: Query) -> Scoring:
    base = base_set(query)
    return _scoring(query, base, ranking.salsa(query_graph(base.links)))


def _scoring(query: Query, base: BaseSet, scores: HubsAndAuthorities | None) -> Scoring:
    """Without links, the rankers would give all nodes the same score, so 0 is used instead."""
    authorities: Floats = np.zeros(len(base.nodes))
    hubs = authorities
    if scores is not None and base.links.nnz:
        authorities, hubs = scores.authorities, scores.hubs
    as_hubs = _ranked(query, "hub", base, hubs)
    if not (query.options.hubs or query.options.links_only):
        # Beside the results, a match without a hub score would be called a hub for its text alone.
        is_hub = as_hubs.parts["hub"] > 0
        parts = {name: part[is_hub] for name, part in as_hubs.parts.items()}
        as_hubs = Scoring(as_hubs.nodes[is_hub], parts)
    return replace(_ranked(query, "authority", base, authorities), hubs=as_hubs)


def _ranked(query: Query, name: str, base: BaseSet, scores: Floats) -> Scoring:
    """On its own, a link score drifts off the topic, to whatever the matching pages link to."""
    matches = query.matches
    if query.options.links_only:
        return by_score(name, base.nodes, scores, matches)
    of_matches = values_at(base.nodes, without_noise(scores), matches.nodes)
    parts = {"text": matches.relative(), name: LINK_WEIGHT * saturated(of_matches, matches)}
    return Scoring(matches.nodes, parts)
