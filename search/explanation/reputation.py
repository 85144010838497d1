"""The terms that a node is known for.

D. Rafiei and A. Mendelzon, "What is this page known for? Computing web page reputations",
WWW, 2000.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array

from ...pipeline.matrices.options import GraphOptions
from ...ranking.arrays import best
from ...ranking.reputation import known_for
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
    occurrences = _occurrences(collection, level, [word.word for word in words])
    scores = known_for(graph, node, occurrences, tolerance=_TOLERANCE).scores
    return [
        TermScore(words[i].word, float(scores[i])) for i in best(scores, count) if scores[i] > 0
    ]


def _occurrences(collection: Collection, level: Level, words: Sequence[str]) -> coo_array:
    """Return a matrix that says which nodes contain which words."""
    snapshot, vocabulary = collection.snapshot, collection.vocabulary
    terms = list(map(vocabulary.term, words))
    found = [vocabulary.postings(field, terms) for field in collection.index.describing_fields]
    nodes = snapshot.groups(level)[np.concatenate([postings.nodes for postings in found])]
    columns = np.concatenate([postings.terms for postings in found])
    shape = (snapshot.size(level), len(terms))
    return coo_array((np.ones(len(nodes), np.bool_), (nodes, columns)), shape=shape)
