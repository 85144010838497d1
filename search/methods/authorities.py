"""Hubs and authorities of a query's base set."""

from dataclasses import replace

import numpy as np

from ... import ranking
from ..query import Query
from ..scoring import Scoring, by_score
from .base_set import BaseSet, base_set


def hits(query: Query) -> Scoring:
    base = base_set(query)
    return _scoring(query, base, ranking.hits(base.links))


def weighted_hits(query: Query) -> Scoring:
    base = base_set(query)
    scores = ranking.weighted_hits(
        base.links,
        base.hosts,
        relevance=query.matches.relevance(base.nodes),
        relevance_of=query.options.relevance_of,
    )
    return _scoring(query, base, scores)


def salsa(query: Query) -> Scoring:
    base = base_set(query)
    return _scoring(query, base, ranking.salsa(base.links))


def _scoring(query: Query, base: BaseSet, scores: ranking.HubsAndAuthorities) -> Scoring:
    authorities = scores.authorities if base.links.nnz else np.zeros(len(base.nodes))
    hubs = scores.hubs if base.links.nnz else authorities
    return replace(
        by_score("authority", base.nodes, authorities, query.matches),
        hubs=by_score("hub", base.nodes, hubs, query.matches),
    )
