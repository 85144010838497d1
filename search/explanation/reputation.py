"""The terms that a node is known for.

D. Rafiei and A. Mendelzon, "What is this page known for? Computing web page reputations",
WWW, 2000.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...pipeline.matrices.options import GraphOptions
from ...ranking.arrays import best
from ...ranking.reputation import contributions
from ...storage.graph_types import Level
from ...storage.sql.records import TermScore
from ..collection import Collection
from ..labels import CommonWord

_CANDIDATES = 20
_MIN_SUPPORT = 0.15
"""The share of the most common word's votes that another word needs to be a candidate."""
_TOLERANCE = 1e-6


def reputation_of(
    collection: Collection, level: Level, node: int, described: Sequence[CommonWord], count: int
) -> list[TermScore]:
    """Return a node's one-level reputation on the words that it is ``described`` with most.

    Among all terms, the winners would be typos and identifiers that occur on one page only.
    """
    words = [w for w in described[:_CANDIDATES] if w.votes >= _MIN_SUPPORT * described[0].votes]
    if not words:
        return []
    graph = collection.graph(GraphOptions(level=level))
    added = contributions(graph, node, _TOLERANCE)
    holders = (_nodes_with(collection, level, word.word) for word in words)
    scores = np.array([added[nodes].mean() if nodes.any() else 0.0 for nodes in holders])
    return [
        TermScore(words[i].word, float(scores[i])) for i in best(scores, count) if scores[i] > 0
    ]


def _nodes_with(collection: Collection, level: Level, word: str) -> NDArray[np.bool_]:
    snapshot, vocabulary = collection.snapshot, collection.vocabulary
    pages = vocabulary.nodes_with([vocabulary.term(word)], collection.index.describing_fields)
    found = np.zeros(snapshot.size(level), np.bool_)
    found[snapshot.groups(level)[pages]] = True
    return found
