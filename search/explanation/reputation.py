"""What a node is known for (Rafiei and Mendelzon, 2000)."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array

from ...pipeline.options import GraphOptions
from ...ranking.arrays import best
from ...ranking.reputation import known_for
from ...storage.graph_types import Level
from ...storage.snapshot.inverted_index import Strings
from ...storage.sql.records import TermScore
from ..collection import Collection
from ..wording import CommonWord

_CANDIDATES = 20
_LEAST_SUPPORT = 0.15
"""The share of the commonest word's votes that another needs to be a candidate."""
_TOLERANCE = 1e-6


def reputation_of(
    collection: Collection, level: Level, node: int, described: Sequence[CommonWord], count: int
) -> list[TermScore]:
    """A node's one-level reputation on the words that it is ``described`` with most.

    Among all terms, the winners would be typos and identifiers that stand on one page only.
    """
    words = [w for w in described[:_CANDIDATES] if w.votes >= _LEAST_SUPPORT * described[0].votes]
    if not words:
        return []
    graph = collection.graph(GraphOptions(level=level))
    holders = _holders(collection, level, [word.term for word in words])
    scores = known_for(graph, node, holders, tolerance=_TOLERANCE).scores
    return [
        TermScore(words[i].word, float(scores[i])) for i in best(scores, count) if scores[i] > 0
    ]


def _holders(collection: Collection, level: Level, terms: Sequence[str]) -> coo_array:
    """Which nodes hold which terms."""
    snapshot, index, asked = collection.snapshot, collection.index, Strings(terms)
    found = [index.postings(field, asked) for field in index.describing_fields]
    nodes = snapshot.groups(level)[np.concatenate([postings.nodes for postings in found])]
    columns = np.concatenate([postings.terms for postings in found])
    shape = (snapshot.size(level), len(terms))
    return coo_array((np.ones(len(nodes), np.bool_), (nodes, columns)), shape=shape)
