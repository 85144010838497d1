"""Text with the scores of the topics that a query is about."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from ...errors import NotFoundError
from ...ranking.arrays import Floats
from ...ranking.topics import blend_scores
from ..bm25f import values_at
from ..classifier import TopicClassifier
from ..options import parse_prior
from ..query import Query
from ..scoring import Scoring, saturated
from ..vocabulary import Term
from .text import nodes_of

TOPIC_WEIGHT = 0.5
"""The most that a topic's score adds to a text score of at most 1."""

_CONTEXT_PAGES = 5


def topic_pagerank(query: Query) -> Scoring:
    """Blend the categories' personalised PageRank vectors by P(category | query).

    T. Haveliwala, "Topic-sensitive PageRank", WWW, 2002.
    """
    options, matches = query.options, query.own_text
    classifier = query.collection.classifier(options.level, options.links)
    if not (topics := classifier.topics):
        raise NotFoundError(
            f"no topic-sensitive PageRank is stored at {options.level} level.",
            "Compute it with `anchorrank rank --topics FILE`.",
        )
    weights = classifier.probabilities(_evidence(query, classifier), parse_prior(options.prior))
    ranking = query.collection.ranking(
        "topic-pagerank", options.level, topics[0].topic, options.links
    )
    nodes = nodes_of(query, matches.nodes, options.level, ranking.run_id)
    vectors = [topic.scores[nodes] for topic in topics]
    masses = np.array([topic.mass for topic in topics])
    blend = blend_scores(np.column_stack(vectors), masses, weights)
    return Scoring(
        matches.nodes,
        {"text": matches.relative(), "topic-pagerank": TOPIC_WEIGHT * saturated(blend, matches)},
        topics={topics[i].topic: float(weights[i]) for i in np.argsort(-weights, kind="stable")},
    )


def _evidence(query: Query, classifier: TopicClassifier) -> Mapping[str, float]:
    """Return the terms to classify: those of the context if there is one, or else the query's."""
    context = _stem_counts(query.collection.vocabulary.terms(query.options.context))
    if query.options.expand:
        leaders = query.own_text.nodes[query.own_text.best(_CONTEXT_PAGES)]
        context += query.collection.index.term_counts(leaders)
    if classifier.knows(context):
        return context
    if query.options.context.strip():
        query.notes.append("No topic has a word of the context, so the query was classified.")
    own = _stem_counts(query.terms)
    if own and not classifier.knows(own):
        query.notes.append("No topic has a word of the query, so the topics keep their prior.")
    return own


def _stem_counts(terms: Iterable[Term]) -> Counter[str]:
    return Counter({stem: term.repeats for term in terms for stem in term.stems})


def tophits(query: Query) -> Scoring:
    """Blend the TOPHITS factors by how well their terms match the query.

    T. Kolda, B. Bader and J. Kenny, "Higher-order web link analysis using multilinear algebra",
    ICDM, 2005.
    """
    if (stored := query.collection.factors()) is None:
        raise NotFoundError(
            "no TOPHITS factors are stored.",
            "Compute them with `anchorrank rank --ranker tophits`, which says why if it cannot.",
        )
    matches = query.own_text
    terms = stored.query(query.text)
    if len(matches.nodes) and not terms.any():
        query.notes.append("No TOPHITS factor has a word of the query, so only the text counts.")
    blend = stored.factors.blend(terms)
    sites = nodes_of(query, matches.nodes, stored.level, stored.run_id)

    def with_text(role: str, scores: Floats) -> dict[str, Floats]:
        share = saturated(values_at(stored.nodes, scores, sites), matches)
        return {"text": matches.relative(), role: TOPIC_WEIGHT * share}

    hubs = Scoring(matches.nodes, with_text("hub", blend.hubs))
    return Scoring(matches.nodes, with_text("authority", blend.authorities), hubs)
