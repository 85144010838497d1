"""The senses of an ambiguous query, as the communities of its base set."""

from collections import Counter

import numpy as np

from ...ranking.arrays import Integers
from ...ranking.communities import Community, communities
from ..query import Query
from ..records import Sense
from ..scoring import Scoring
from .base_set import BaseSet, base_set

_PAIRS = 8
_MEMBERS = 10
_LABEL_WORDS = 5


def senses(query: Query) -> Scoring:
    """Let the communities take turns, so that the first results show every sense."""
    base = base_set(query)
    found = communities(base.links, _PAIRS, size=_MEMBERS)
    names = query.collection.names
    described = [
        Sense(
            number,
            _label(query, base.nodes[community.authorities]),
            names(base.nodes[community.authorities]),
            names(base.nodes[community.hubs]),
        )
        for number, community in enumerate(found, 1)
    ]
    return _in_turns(base, found, described)


def _in_turns(base: BaseSet, found: list[Community], described: list[Sense]) -> Scoring:
    entries: dict[int, tuple[int, float]] = {}
    for place in range(_MEMBERS):
        for number, community in enumerate(found, 1):
            if place < len(community.authorities):
                score = community.authority_scores[place]
                entries.setdefault(community.authorities[place], (number, score))
    return Scoring(
        base.nodes[list(entries)],
        {"authority": np.array([score for _, score in entries.values()])},
        senses=described,
        communities=np.array([number for number, _ in entries.values()], np.int64),
    )


def _label(query: Query, authorities: Integers) -> list[str]:
    """The most frequent words, other than the query's, in the anchors to the authorities."""
    collection = query.collection
    words: Counter[str] = Counter()
    for node in authorities.tolist():
        anchors = collection.index.labels(node) or [collection.snapshot.pages.title(node)]
        words.update(collection.analyser.words(" ".join(anchors)))
    spellings: dict[str, str] = {}
    for word, _ in words.most_common():
        spellings.setdefault(collection.term(word), word)
    return [word for term, word in spellings.items() if term not in query.terms][:_LABEL_WORDS]
