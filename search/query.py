"""One query: its clauses after spelling correction, its terms, and the nodes that match it."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..errors import NotFoundError
from ..ranking.arrays import Floats, ratio
from ..storage.graph_types import Level
from ..storage.snapshot.inverted_index import OWN_FIELDS, Field
from .bm25f import FIELD_WEIGHTS, Matches
from .collection import Collection
from .filters import NodeFilter
from .operators import Clause, parse_query
from .options import SearchOptions
from .spelling import respelled
from .vocabulary import MAX_WORDS, Term


class Query:
    """A query that is ready to be scored. Search methods add to its ``notes``."""

    def __init__(
        self,
        collection: Collection,
        text: str,
        options: SearchOptions,
        weights: Mapping[Field, float] = FIELD_WEIGHTS,
    ) -> None:
        self.collection = collection
        self.options = options
        self._weights = weights
        self.clauses = [Clause(text)] if options.literal else parse_query(text)
        self.corrected: str | None = None
        """The query after spelling correction, if that changed it."""
        if not options.literal and (corrections := collection.spelling.corrections(self.text)):
            self.clauses = [
                replace(c, text=respelled(c.text, corrections)) if c.is_scored else c
                for c in self.clauses
            ]
            self.corrected = " ".join(map(str, self.clauses))
        self.filter = NodeFilter(collection, self.clauses)
        self.notes: list[str] = []
        terms = collection.vocabulary.terms(self.text, MAX_WORDS + 1)
        if len(terms) > MAX_WORDS:
            self.notes.append(f"Only the first {MAX_WORDS} different words were searched for.")
        self.terms = terms[:MAX_WORDS]

    @property
    def text(self) -> str:
        """The words that are scored: the query without its excluded words and its sites."""
        return " ".join(clause.text for clause in self.clauses if clause.is_scored)

    def with_terms(self, terms: list[Term]) -> "Query":
        """Return the same query with other terms. Call this before anything is matched."""
        other = copy(self)
        other.terms = terms
        return other

    @cached_property
    def own_text(self) -> Matches:
        """The matches by title, body and URL alone."""
        return self._match({field: self._weights[field] for field in OWN_FIELDS}, None)

    @cached_property
    def matches(self) -> Matches:
        """The matches when incoming anchor text counts too."""
        return self._match(self._weights, self.host_authority)

    @cached_property
    def host_authority(self) -> Floats | None:
        """The weight of an anchor on each host, under ``--weigh-anchors``: 1 at mean PageRank."""
        if not self.options.weigh_anchors:
            return None
        level: Level = "host" if "host" in self.collection.snapshot.summary.levels else "page"
        if not self.collection.has_score("pagerank", level):
            raise NotFoundError(
                f"--weigh-anchors needs PageRank at {level} level, and none is stored.",
                f"Compute it with `anchorrank rank --ranker pagerank --level {level}`.",
            )
        scores = self.collection.vector(self.collection.ranking("pagerank", level))
        # The minimum keeps every anchor findable, even one on a host whose PageRank is 0.
        return ratio(2 * scores, scores + scores.mean()).clip(min=1e-3)

    def _match(self, weights: Mapping[Field, float], authority: Floats | None) -> Matches:
        matches = self.collection.bm25f.match(self.terms, weights, authority)
        if self.terms or not self.filter.is_selective:
            return matches.restricted(self.filter.allowed)
        # A site alone, or a phrase of stop words, matches all of its nodes equally well.
        nodes = np.flatnonzero(self.filter.allowed).astype(np.int32)
        return Matches(nodes, np.ones(len(nodes)), matches.importance, matches.postings)
