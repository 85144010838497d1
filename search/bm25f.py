"""BM25F: BM25 on a weighted sum of a node's fields.

    tf(t) = Σ_f weight_f · count_f(t) / (1 − b_f + b_f · length_f / mean length_f)
    score = Σ_t weight(t) · idf(t) · tf(t) / (k₁ + tf(t))
    idf(t) = ln(1 + (N − n + 0.5) / (n + 0.5)), where n of the N nodes have t in one of the fields

S. Robertson, H. Zaragoza and M. Taylor, "Simple BM25 extension to multiple weighted fields",
CIKM, 2004.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from ..jit import kernel
from ..ranking.arrays import Floats, Integers, best
from ..storage.io.arrays import Ids
from ..storage.snapshot.inverted_index import OWN_FIELDS, Field, Postings, Weights
from ..storage.snapshot.snapshot import Snapshot
from .vocabulary import Term, Vocabulary

K1 = 1.2
B = 0.75
"""The length normalisation of own fields. Anchors have none: more anchors are more evidence."""
FIELD_WEIGHTS: Mapping[Field, float] = {"title": 3.0, "body": 1.0, "url": 3.0, "anchors": 2.0}


@dataclass(frozen=True, eq=False)
class Matches:
    """The nodes that have any of a query's terms, in ascending order."""

    nodes: Ids
    scores: Floats
    importance: Floats
    """Each term's share of the query, by its weight and idf. It is 0 if no node has the term."""
    postings: Mapping[Field, Postings]

    def restricted(self, allowed: NDArray[np.bool_]) -> "Matches":
        """Return the matches that are ``allowed``, which is given for every node."""
        if (kept := allowed[self.nodes]).all():
            return self
        postings = {name: p.where(allowed[p.nodes]) for name, p in self.postings.items()}
        return Matches(self.nodes[kept], self.scores[kept], self.importance, postings)

    def coverage(self, *fields: Field) -> Floats:
        """Return the share of the query that each match has in some fields."""
        return np.asarray(self.counts(*fields).sign() @ self.importance)

    def counts(self, *fields: Field) -> csc_array:
        """Return how often each match has each term in some fields."""
        shape = (len(self.nodes), len(self.importance))
        first, *others = (
            csc_array((found.counts, self.nodes.searchsorted(found.nodes), found.starts), shape)
            for found in map(self.postings.__getitem__, fields)
        )
        total = sum(others, first)
        total.sum_duplicates()
        return total

    def tf_idf(self) -> Floats:
        """Return Σ_t (1 + ln tf(t)) · idf(t) over all fields, as a share of the best match's."""
        counts = self.counts(*self.postings).astype(np.float64)
        counts.data = 1 + np.log(counts.data)
        return _shares_of_best(counts @ self.importance)

    def best(self, count: int) -> Integers:
        """Return the positions of the best ``count`` matches, best first."""
        return best(self.scores, count)

    def relative(self) -> Floats:
        """Return the scores as shares of the best one."""
        return _shares_of_best(self.scores)

    def scores_of(self, nodes: Integers) -> Floats:
        """Return the scores of any nodes, with 0 for those that do not match."""
        return values_at(self.nodes, self.scores, nodes)

    def relevance(self, nodes: Integers) -> Floats:
        """Return ``scores_of`` as shares of the best score."""
        return values_at(self.nodes, self.relative(), nodes)


def _shares_of_best(scores: Floats) -> Floats:
    return scores / float(scores.max(initial=np.finfo(float).tiny))


def values_at(keys: Integers, values: Floats, wanted: Integers) -> Floats:
    """Return the value of each wanted key, or 0 if it is not among the ascending ``keys``."""
    if not len(keys):
        return np.zeros(len(wanted))
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[places] == wanted, values[places], 0.0)


def text_scores(
    snapshot: Snapshot, text: str, weights: Mapping[Field, float] = {"title": 3.0, "body": 1.0}
) -> Floats:
    """Return the BM25F score of every page node for the words of a text, in some fields."""
    vocabulary = Vocabulary(snapshot)
    matches = Bm25f(vocabulary).match(vocabulary.terms(text), weights)
    return matches.scores_of(np.arange(snapshot.size("page")))


class Bm25f:
    """Scores the nodes of one inverted index."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary

    def match(
        self,
        terms: Sequence[Term],
        weights: Mapping[Field, float] = FIELD_WEIGHTS,
        authority: Floats | None = None,
    ) -> Matches:
        """Score by the fields in ``weights``. ``authority`` scales the anchors of each host."""
        fields = {field: self._vocabulary.postings(field, terms) for field in weights}
        size = len(self._normalisers["url"])
        scores = np.zeros(size)
        nodes, idf = _accumulate(
            tuple(postings.starts for postings in fields.values()),
            tuple(postings.nodes for postings in fields.values()),
            tuple(self._frequencies(field, fields[field], authority) for field in fields),
            np.array(list(weights.values()), np.float64),
            np.array([term.weight for term in terms], np.float64),
            scores,
        )
        nodes.sort()
        return Matches(nodes, scores[nodes], idf / (idf.sum() or 1), fields)

    def _frequencies(self, field: Field, postings: Postings, authority: Floats | None) -> Weights:
        if field != "anchors":
            return postings.counts * self._normalisers[field].take(postings.nodes)
        if authority is None:
            return postings.counts
        return postings.counts * authority[postings.sources].astype(np.float32)

    @cached_property
    def _normalisers(self) -> dict[Field, Weights]:
        return {field: _normaliser(self._vocabulary.index.lengths(field)) for field in OWN_FIELDS}


def _normaliser(lengths: Weights) -> Weights:
    # Nodes that were never fetched have no title and no body, and must not lower the mean.
    mean = float(lengths.sum(dtype=np.float64)) / max(int(np.count_nonzero(lengths)), 1) or 1.0
    return (1 / (1 - B + B * lengths / mean)).astype(np.float32)


@kernel
def _accumulate(
    starts: tuple[NDArray[np.int64], ...],
    nodes: tuple[Ids, ...],
    frequencies: tuple[Weights, ...],
    field_weights: Floats,
    term_weights: Floats,
    scores: Floats,
) -> tuple[Ids, Floats]:
    """Add to ``scores``. Return the matching nodes, and each term's weight times its idf."""
    size = len(scores)
    summed = np.zeros(size)
    with_term, matched = np.empty(size, np.int32), np.empty(size, np.int32)
    matches, idf = 0, np.zeros(len(term_weights))
    for term in range(len(term_weights)):
        count = 0
        for field in range(len(field_weights)):
            field_nodes, field_frequencies = nodes[field], frequencies[field]
            for entry in range(starts[field][term], starts[field][term + 1]):
                node = field_nodes[entry]
                if summed[node] == 0:
                    with_term[count] = node
                    count += 1
                summed[node] += field_weights[field] * field_frequencies[entry]
        if count:
            idf[term] = term_weights[term] * math.log(1 + (size - count + 0.5) / (count + 0.5))
        for node in with_term[:count]:
            if scores[node] == 0:
                matched[matches] = node
                matches += 1
            scores[node] += idf[term] * summed[node] / (K1 + summed[node])
            summed[node] = 0
    return matched[:matches].copy(), idf
