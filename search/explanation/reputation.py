"""What a node is known for (Rafiei and Mendelzon, 2000)."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array

from ...pipeline.options import GraphOptions
from ...ranking.arrays import best
from ...ranking.reputation import known_for
from ...storage.levels import Level
from ...storage.sorted_strings import Strings
from ...storage.sql.records import TermScore
from ...storage.text_index import Field
from ..collection import Collection

_CANDIDATES = 30
_TOLERANCE = 1e-6


def reputation_of(
    collection: Collection, level: Level, node: int, described: Counter[str], count: int
) -> list[TermScore]:
    """A node's one-level reputation on the words that it is ``described`` with most.

    Among all terms, the winners would be typos and identifiers that stand on one page only.
    """
    spellings: dict[str, str] = {}
    for word, _ in described.most_common():
        if len(spellings) < _CANDIDATES and not word.isdigit():
            spellings.setdefault(collection.term(word), word)
    if not spellings:
        return []
    graph = collection.graph(GraphOptions(level=level))
    holders = _holders(collection, level, list(spellings))
    scores = known_for(graph, node, holders, tolerance=_TOLERANCE).scores
    words = list(spellings.values())
    return [TermScore(words[i], float(scores[i])) for i in best(scores, count) if scores[i] > 0]


def _holders(collection: Collection, level: Level, terms: Sequence[str]) -> coo_array:
    """Which nodes hold which terms. The nodes of a link table have only names and anchors."""
    snapshot, asked = collection.snapshot, Strings(terms)
    fields: list[Field] = ["title", "body"] if snapshot.summary.pages else ["url", "anchors"]
    found = [collection.index.postings(field, asked) for field in fields]
    nodes = snapshot.groups(level)[np.concatenate([postings.nodes for postings in found])]
    columns = np.concatenate([postings.terms for postings in found])
    shape = (snapshot.size(level), len(terms))
    return coo_array((np.ones(len(nodes), np.bool_), (nodes, columns)), shape=shape)
