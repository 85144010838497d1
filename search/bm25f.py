"""BM25F (Robertson, Zaragoza and Taylor, 2004): BM25 on a weighted sum of a node's fields.

tf(t) = Σ_f weight_f · count_f(t) / (1 − b_f + b_f · length_f / mean length_f)
score = Σ_t repeats(t) · idf(t) · tf(t) / (k₁ + tf(t))
idf(t) = ln(1 + (N − n + 0.5) / (n + 0.5)), where n of the N nodes hold t in one of the fields
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from ..ranking.arrays import Floats, Integers, best
from ..ranking.kernels.compiled import kernel
from ..storage.io.arrays import Ids
from ..storage.snapshot.inverted_index import (
    OWN_FIELDS,
    Field,
    Postings,
    Strings,
    TextIndex,
    Weights,
)

K1 = 1.2
LENGTH_EFFECT = 0.75
"""b, for a node's own fields. Anchors have none: more of them is more evidence, not more talk."""


@dataclass(frozen=True, eq=False)
class Matches:
    """The nodes that hold any of a query's terms, ascending."""

    nodes: Ids
    scores: Floats
    importance: Floats
    """Each term's share of the query, by its repeats and idf; 0 for one that no node holds."""
    postings: Mapping[Field, Postings]

    def coverage(self, *fields: Field) -> Floats:
        """The share of the query that each match holds in some fields."""
        return np.asarray(self.counts(*fields).sign() @ self.importance)

    def counts(self, *fields: Field) -> csc_array:
        """How often each match holds each term in some fields."""
        shape = (len(self.nodes), len(self.importance))
        first, *others = (
            csc_array((found.counts, self.nodes.searchsorted(found.nodes), found.starts), shape)
            for found in map(self.postings.__getitem__, fields)
        )
        total = sum(others, first)
        total.sum_duplicates()
        return total

    def tf_idf(self) -> Floats:
        """Σ_t (1 + ln tf(t)) · idf(t) over all fields alike, as shares of the best."""
        counts = self.counts(*self.postings).astype(np.float64)
        counts.data = 1 + np.log(counts.data)
        return _shares_of_best(counts @ self.importance)

    def best(self, count: int) -> Integers:
        """The places of the best ``count`` matches, best first."""
        return best(self.scores, count)

    def relative(self) -> Floats:
        """The scores as shares of the best one."""
        return _shares_of_best(self.scores)

    def scores_of(self, nodes: Integers) -> Floats:
        """The scores of any nodes: 0 for those that do not match."""
        return look_up(self.nodes, self.scores, nodes)

    def relevance(self, nodes: Integers) -> Floats:
        """As ``scores_of``, in shares of the best score."""
        return look_up(self.nodes, self.relative(), nodes)


def _shares_of_best(scores: Floats) -> Floats:
    return scores / float(scores.max(initial=np.finfo(float).tiny))


def look_up(keys: Integers, values: Floats, asked: Integers) -> Floats:
    """The value of each asked key among ascending ``keys``, or 0."""
    if not len(keys):
        return np.zeros(len(asked))
    places = np.searchsorted(keys, asked).clip(max=len(keys) - 1)
    return np.where(keys[places] == asked, values[places], 0.0)


class Bm25f:
    """Scores the nodes of one index."""

    def __init__(self, index: TextIndex) -> None:
        self._index = index

    def match(
        self,
        terms: Mapping[str, float],
        weights: Mapping[Field, float],
        authority: Floats | None = None,
    ) -> Matches:
        """Score by the fields in ``weights``. ``authority`` scales the anchors of each host."""
        asked = Strings(terms)
        fields = {field: self._index.postings(field, asked) for field in weights}
        size = len(self._discounts["url"])
        scores = np.zeros(size)
        nodes, idf = _accumulate(
            tuple(postings.starts for postings in fields.values()),
            tuple(postings.nodes for postings in fields.values()),
            tuple(self._frequencies(field, fields[field], authority) for field in fields),
            np.array(list(weights.values()), np.float64),
            np.array(list(terms.values()), np.float64),
            scores,
        )
        nodes.sort()
        return Matches(nodes, scores[nodes], idf / (idf.sum() or 1), fields)

    def _frequencies(self, field: Field, postings: Postings, authority: Floats | None) -> Weights:
        if field != "anchors":
            return postings.counts * self._discounts[field].take(postings.nodes)
        if authority is None:
            return postings.counts
        return postings.counts * authority[postings.sources].astype(np.float32)

    @cached_property
    def _discounts(self) -> dict[Field, Weights]:
        return {field: _discount(self._index.lengths(field)) for field in OWN_FIELDS}


def _discount(lengths: Weights) -> Weights:
    # Nodes that were never fetched have no title and no body, and must not lower the mean.
    mean = float(lengths.sum(dtype=np.float64)) / max(int(np.count_nonzero(lengths)), 1) or 1.0
    return (1 / (1 - LENGTH_EFFECT + LENGTH_EFFECT * lengths / mean)).astype(np.float32)


@kernel
def _accumulate(
    starts: tuple[NDArray[np.int64], ...],
    nodes: tuple[Ids, ...],
    frequencies: tuple[Weights, ...],
    weights: Floats,
    repeats: Floats,
    scores: Floats,
) -> tuple[Ids, Floats]:
    """Add up ``scores``. Give the nodes that were met, and each term's repeats times its idf."""
    size = len(scores)
    summed = np.zeros(size)
    holders, matched = np.empty(size, np.int32), np.empty(size, np.int32)
    matches, idf = 0, np.zeros(len(repeats))
    for term in range(len(repeats)):
        holding = 0
        for field in range(len(weights)):
            field_nodes, field_frequencies = nodes[field], frequencies[field]
            for entry in range(starts[field][term], starts[field][term + 1]):
                node = field_nodes[entry]
                if summed[node] == 0:
                    holders[holding] = node
                    holding += 1
                summed[node] += weights[field] * field_frequencies[entry]
        if holding:
            idf[term] = repeats[term] * np.log(1 + (size - holding + 0.5) / (holding + 0.5))
        for node in holders[:holding]:
            if scores[node] == 0:
                matched[matches] = node
                matches += 1
            scores[node] += idf[term] * summed[node] / (K1 + summed[node])
            summed[node] = 0
    return matched[:matches].copy(), idf
