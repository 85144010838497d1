"""BM25F: BM25 on a weighted sum of a node's fields.

    tf(t) = Σ_f weight_f · count_f(t) / (1 − b_f + b_f · length_f / mean length_f)
    score = Σ_t weight(t) · idf(t) · tf(t) / (k₁ + tf(t))
    idf(t) = ln(1 + (N − n + 0.5) / (n + 0.5)), where n of the N nodes have t in one of the fields

S. Robertson, H. Zaragoza and M. Taylor, "Simple BM25 extension to multiple weighted fields",
CIKM, 2004.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..ranking.arrays import Floats, Integers, best
from ..storage.io.arrays import Ids
from ..storage.snapshot.inverted_index import OWN_FIELDS, Field, Postings, Weights
from .vocabulary import Term, Vocabulary

K1 = 1.2
B = 0.75
"""The length normalisation of own fields. Anchors have none: more anchors are more evidence."""
FIELD_WEIGHTS: Mapping[Field, float] = {"title": 3.0, "body": 1.0, "url": 3.0, "anchors": 2.0}


@dataclass(frozen=True, eq=False)
class Entries:
    """A value for each pair of a term and a node that has it, ordered by term and then by node."""

    terms: Integers
    nodes: Ids
    values: Floats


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
        found = self.counts(*fields)
        return self.totals(found.nodes, self.importance[found.terms])

    def counts(self, *fields: Field) -> Entries:
        """Return how often each match has each term in some fields."""
        return _summed([(found, found.counts) for found in map(self.postings.__getitem__, fields)])

    def totals(self, nodes: Ids, values: NDArray[Any]) -> Floats:
        """Add up the values of each match, given the node that each value belongs to."""
        places = self.nodes.searchsorted(nodes)
        return np.bincount(places, values, len(self.nodes)).astype(np.float64, copy=False)

    def tf_idf(self) -> Floats:
        """Return Σ_t (1 + ln tf(t)) · idf(t) over all fields, as a share of the best match's."""
        found = self.counts(*self.postings)
        weights = (1 + np.log(found.values)) * self.importance[found.terms]
        return _shares_of_best(self.totals(found.nodes, weights))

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
        found = _summed(
            [
                (
                    postings,
                    np.float64(weights[field]) * self._frequencies(field, postings, authority),
                )
                for field, postings in fields.items()
            ]
        )
        size, holders = len(self._normalisers["url"]), np.bincount(found.terms, None, len(terms))
        idf = np.log(1 + (size - holders + 0.5) / (holders + 0.5)) * (holders > 0)
        idf *= [term.weight for term in terms]
        parts = idf[found.terms] * found.values / (K1 + found.values)
        scores = np.bincount(found.nodes, parts).astype(np.float64, copy=False)
        nodes = np.flatnonzero(scores > 0).astype(np.int32)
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


def _summed(fields: Sequence[tuple[Postings, NDArray[Any]]]) -> Entries:
    """Add up the values that some fields give to the same term and node."""
    keys = np.concatenate([postings.terms << 32 | postings.nodes for postings, _ in fields])
    values = np.concatenate([values for _, values in fields], dtype=np.float64)
    if (keys[1:] <= keys[:-1]).any():
        # The keys come in long ascending runs, which a stable sort merges in linear time.
        order = keys.argsort(kind="stable")
        keys = keys[order]
        is_first = np.append(True, keys[1:] != keys[:-1])
        sums = np.bincount(is_first.cumsum() - 1, values[order])
        keys, values = keys[is_first], sums.astype(np.float64, copy=False)
    return Entries(keys >> 32, keys.astype(np.int32), values)
