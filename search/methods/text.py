"""Text alone, and text with a stored score."""

from ...ranking.arrays import Integers
from ...storage.graph_types import Level
from ..query import Query
from ..scoring import Scoring, saturated

SCORE_WEIGHT = 0.25
"""The most that a query-independent score adds to a text score of at most 1."""


def text(query: Query) -> Scoring:
    return Scoring(query.own_text.nodes, {"text": query.own_text.scores})


def anchors(query: Query) -> Scoring:
    matches = query.matches
    own = query.own_text.scores_of(matches.nodes).clip(max=matches.scores)
    return Scoring(matches.nodes, {"text": own, "anchors": matches.scores - own})


def stored_score(query: Query) -> Scoring:
    collection, options, matches = query.collection, query.options, query.own_text
    ranking = collection.ranking(options.method, options.level, options.topic, options.links)
    scores = collection.vector(ranking)[
        nodes_of(query, matches.nodes, options.level, ranking.run_id)
    ]
    return Scoring(
        matches.nodes,
        {"text": matches.relative(), options.method: SCORE_WEIGHT * saturated(scores, matches)},
    )


def nodes_of(query: Query, pages: Integers, level: Level, run: int) -> Integers:
    """Return each page's node at a level of a run."""
    return pages if level == "page" else query.collection.groups(level, run)[pages]
