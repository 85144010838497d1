"""The senses of an ambiguous query, as the communities of its base set."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from ...pipeline.text.url_words import url_texts
from ...ranking.arrays import Floats, Integers
from ...ranking.communities import Community, communities
from ...ranking.scipy_graph import query_graph
from ..collection import Collection
from ..labels import common_words
from ..query import Query
from ..records import Sense
from ..scoring import Scoring
from .base_set import base_set

_PAIRS = 6
_MEMBERS = 10
_LABEL_WORDS = 5


def senses(query: Query) -> Scoring:
    """Interleave the communities, so that the first results show every sense."""
    base = base_set(query)
    links = _on_topic(base.links, query.matches.relevance(base.nodes))
    found = list(_disjoint(communities(query_graph(links), _PAIRS, size=_MEMBERS)))
    turns = sorted(
        (turn, number, node, score)
        for number, community in enumerate(found, 1)
        for turn, (node, score) in enumerate(
            zip(community.authorities, community.authority_scores, strict=True)
        )
    )
    return Scoring(
        base.nodes[[node for _, _, node, _ in turns]],
        {"authority": np.array([score for *_, score in turns])},
        senses=[
            _sense(query, number, base.nodes[community.authorities], base.nodes[community.hubs])
            for number, community in enumerate(found, 1)
        ],
        communities=np.array([number for _, number, _, _ in turns], np.int64),
    )


def _on_topic(links: csr_array, relevance: Floats) -> csr_array:
    """Weight links by their target's relevance, and reduce the weight of hubs with many links.

    Otherwise a web host's footer link, or one directory that lists every sense, joins them all.
    """
    weighted = links @ diags_array(relevance)
    return csr_array(diags_array(weighted.sum(axis=1).clip(min=1) ** -0.5) @ weighted)


def _disjoint(found: list[Community]) -> Iterator[Community]:
    """Give each authority to the community that it is strongest in.

    A community that loses its leader is only a mixture of others, and is left out.
    """
    claims = sorted(
        (round(score * community.strength, 9), -number, node)
        for number, community in enumerate(found)
        for node, score in zip(community.authorities, community.authority_scores, strict=True)
    )
    owners = {node: -number for _, number, node in claims}
    for number, community in enumerate(found):
        own = np.array([owners[node] == number for node in community.authorities])
        if own[0]:
            yield replace(
                community,
                authorities=community.authorities[own],
                authority_scores=community.authority_scores[own],
            )


def _sense(query: Query, number: int, authorities: Integers, hubs: Integers) -> Sense:
    """Label a community with the most common words of its anchors, except the query's."""
    collection = query.collection
    texts = [(text, 1) for node in authorities.tolist() for text in _descriptions(collection, node)]
    own = {stem for term in query.terms for stem in term.stems}
    label = [w.word for w in common_words(collection, texts, authorities[0]) if w.term not in own]
    return Sense(
        number, label[:_LABEL_WORDS], collection.names(authorities), collection.names(hubs)
    )


def _descriptions(collection: Collection, node: int) -> list[str]:
    """Return a node's anchors, or else its title, or else the last part of its name."""
    if labels := collection.index.labels(node):
        return labels
    if title := collection.snapshot.pages.title(node):
        return [title]
    name = url_texts(collection.snapshot.names().names([node]))[0].as_py()
    return [name.rstrip("/").rpartition("/")[2]]
