"""Hubs and authorities of a query's base set."""

from dataclasses import replace

import numpy as np

from ... import ranking
from ...ranking.arrays import Floats
from ..bm25f import look_up
from ..query import Query
from ..scoring import Scoring, by_score
from .base_set import BaseSet, base_set


def hits(query: Query) -> Scoring:
    base = base_set(query)
    return _scoring(query, base, ranking.hits(base.links))


def weighted_hits(query: Query) -> Scoring:
    base = base_set(query)
    relevance = look_up(query.matches.nodes, query.matches.tf_idf(), base.nodes)
    if base.links.nnz and not relevance @ base.links @ relevance:
        query.notes.append("No link that counts joins two matches, so they go by their text.")
        return _scoring(query, base, None)
    scores = ranking.weighted_hits(
        base.links, base.hosts, relevance=relevance, relevance_of=query.options.relevance_of
    )
    return _scoring(query, base, scores)


def salsa(query: Query) -> Scoring:
    base = base_set(query)
    return _scoring(query, base, ranking.salsa(base.links))


def _scoring(query: Query, base: BaseSet, scores: ranking.HubsAndAuthorities | None) -> Scoring:
    """Where no link counts, the rankers score all nodes alike, even those that do not match."""
    authorities: Floats = np.zeros(len(base.nodes))
    hubs = authorities
    if scores is not None and base.links.nnz:
        authorities, hubs = scores.authorities, scores.hubs
    return replace(
        by_score("authority", base.nodes, authorities, query.matches),
        hubs=by_score("hub", base.nodes, hubs, query.matches),
    )
