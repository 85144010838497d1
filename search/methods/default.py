"""The default method: a weighted sum of five kinds of evidence, each from 0 to 1."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...pipeline.text.tokens import is_compound
from ...ranking.arrays import Floats, Integers, ratio
from ..collection import Collection
from ..query import Query
from ..scoring import Scoring, saturated

WEIGHTS: Mapping[str, float] = {
    "text": 1.0,
    "title": 0.4,
    "home-page": 0.8,
    "neighbours": 0.4,
    "pagerank": 0.1,
}
"""Chosen by the cross-validation in ``benchmarks/bench_search.py``."""

_LEADERS = 10
_FULL_WEIGHT_DEGREE = 10
_SAME_HOST_WEIGHT = 0.5
_FULL_WEIGHT_TERMS = 3
_DECAY = 30


def default(query: Query) -> Scoring:
    if _has_discounts(query.collection):
        query = with_decaying_weights(query)
    parts = {name: WEIGHTS[name] * values for name, values in evidence(query).items()}
    return Scoring(query.matches.nodes, parts)


def with_decaying_weights(query: Query) -> Query:
    """Give later terms less weight, since a long query names its topic first and then details."""
    return query.with_terms(
        [
            replace(term, weight=term.weight / (1 + max(number - _FULL_WEIGHT_TERMS, 0) / _DECAY))
            for number, term in enumerate(query.terms, 1)
        ]
    )


def evidence(query: Query) -> dict[str, Floats]:
    """Return each kind of evidence for each match. PageRank is left out until it is stored."""
    collection, matches = query.collection, query.matches
    text = matches.relative()
    found = {
        "text": text,
        "title": _title_fit(query),
        "home-page": _home_page(query, text),
        "neighbours": _neighbours(query, text),
    }
    if collection.has_score("pagerank"):
        pagerank = collection.vector(collection.ranking("pagerank"))
        found["pagerank"] = saturated(pagerank[matches.nodes], matches)
    return found


def _title_fit(query: Query) -> Floats:
    """Multiply the share of the query that is in the title by the share of the title in the query.

    BM25F misses this, because a word that the body repeats saturates before the title counts.
    """
    matches = query.matches
    counts = matches.counts("title")
    # A title's length counts words, so a compound must not count again beside its parts.
    wanted = [0 if is_compound(term.name) else term.repeats for term in query.terms]
    shared = matches.totals(counts.nodes, np.minimum(counts.values, np.take(wanted, counts.terms)))
    lengths = query.collection.index.lengths("title")[matches.nodes].astype(np.float64)
    return matches.coverage("title") * ratio(shared, lengths)


def _home_page(query: Query, text: Floats) -> Floats:
    """Score a home page whose title and URL contain the whole query by how well its site matches.

    Someone who types a site's name wants its home page, which seldom has the best text score.
    """
    collection, nodes = query.collection, query.matches.nodes
    named = collection.home_pages[nodes] * np.isclose(query.matches.coverage("title", "url"), 1)
    if not named.any():
        return named
    hosts = collection.hosts[nodes]
    # The fourth power lets a few close matches outweigh many pages that only mention a word.
    sites = np.bincount(hosts, np.square(np.square(text)) * collection.snapshot.crawled[nodes])
    share: Floats = named * sites[hosts] / sites.max()
    return share


def _neighbours(query: Query, text: Floats) -> Floats:
    """Add up the text scores of the best matches that a page links to or is linked from."""
    collection, snapshot, matches = query.collection, query.collection.snapshot, query.matches
    leaders = matches.best(_LEADERS if query.terms else 0)
    nodes = matches.nodes[leaders]
    successors, predecessors = (s.neighbours(nodes) for s in (snapshot.forward, snapshot.backward))
    support = np.zeros(snapshot.size("page"))
    for row, (node, score) in enumerate(zip(nodes.tolist(), text[leaders], strict=True)):
        lists = [s.ids[s.starts[row] : s.starts[row + 1]] for s in (successors, predecessors)]
        others = np.concatenate(lists)
        # A page that is in both lists gets the score once.
        support[others] += score * _link_weights(collection, node, others)
    summed = support[matches.nodes]
    return summed / (summed + 1)


def _link_weights(collection: Collection, node: int, others: Integers) -> Floats | float:
    """Discount links within a host and links of pages of high degree, which are often menus."""
    if not _has_discounts(collection):
        return 1.0
    facts, hosts, ends = collection.snapshot.facts, collection.hosts, np.append(others, node)
    degrees = facts.inlinks[ends] + facts.outlinks[ends]
    discounts = _FULL_WEIGHT_DEGREE / degrees.clip(min=_FULL_WEIGHT_DEGREE)
    by_host = np.where(hosts[others] == hosts[node], _SAME_HOST_WEIGHT, 1.0)
    weights: Floats = by_host * discounts[:-1] * discounts[-1]
    return weights


def _has_discounts(collection: Collection) -> bool:
    """An index of version 1 gets none, so that it gives the scores that it has always given."""
    return collection.index.manifest is not None
