"""The default method: a weighted sum of five kinds of evidence, each from 0 to 1."""

from collections.abc import Mapping

import numpy as np

from ...ranking.arrays import Floats, ratio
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


def default(query: Query) -> Scoring:
    parts = {name: WEIGHTS[name] * values for name, values in evidence(query).items()}
    return Scoring(query.matches.nodes, parts)


def evidence(query: Query) -> dict[str, Floats]:
    """Each kind of evidence for each match. Until PageRank is stored, the others must do."""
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
    """How much of the query is in the title, times how much of the title is in the query.

    BM25F cannot tell this: a word that the body repeats has saturated before the title counts.
    """
    matches = query.matches
    counts = matches.counts("title")
    repeats = np.repeat(list(query.terms.values()), np.diff(counts.indptr))
    shared = np.bincount(counts.indices, np.minimum(counts.data, repeats), len(matches.nodes))
    lengths = query.collection.index.lengths("title")[matches.nodes].astype(np.float64)
    return matches.coverage("title") * ratio(shared.astype(np.float64), lengths)


def _home_page(query: Query, text: Floats) -> Floats:
    """For a home page whose title and URL hold the whole query: how much its site is about that.

    Who types the name of a site wants its front door, which seldom has the most text about it.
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
    """The text scores of the leading matches that a page links to or is linked from, saturated."""
    snapshot, matches = query.collection.snapshot, query.matches
    leaders = matches.best(_LEADERS)
    successors = snapshot.forward.neighbours(matches.nodes[leaders])
    predecessors = snapshot.backward.neighbours(matches.nodes[leaders])
    support = np.zeros(snapshot.size("page"))
    for row, score in enumerate(text[leaders]):
        ends = [s.ids[s.starts[row] : s.starts[row + 1]] for s in (successors, predecessors)]
        # A page that stands in both lists is added to once.
        support[np.concatenate(ends)] += score
    summed = support[matches.nodes]
    return summed / (summed + 1)
