"""One query on its way to an answer."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from ..errors import NotFoundError
from ..ranking.arrays import Floats, ratio
from ..storage.graph_types import Level
from ..storage.snapshot.inverted_index import OWN_FIELDS, Field
from .bm25f import Matches
from .collection import Collection
from .options import SearchOptions

MOST_WORDS = 256
FIELD_WEIGHTS: Mapping[Field, float] = {"title": 3.0, "body": 1.0, "url": 3.0, "anchors": 2.0}


class Query:
    """A query's terms and matches. Methods add to its ``notes``."""

    def __init__(
        self,
        collection: Collection,
        text: str,
        options: SearchOptions,
        weights: Mapping[Field, float] = FIELD_WEIGHTS,
    ) -> None:
        self.collection = collection
        self.text = text
        self.options = options
        self._weights = weights
        self.notes: list[str] = []
        words = Counter(collection.analyser.words(text))
        if len(words) > MOST_WORDS:
            self.notes.append(f"Only the first {MOST_WORDS} different words were searched for.")
        self.words = {word: collection.term(word) for word in list(words)[:MOST_WORDS]}
        """The term of each word."""
        self.terms: Counter[str] = Counter()
        for word, term in self.words.items():
            self.terms[term] += words[word]

    @cached_property
    def own_text(self) -> Matches:
        """The matches by title, body and URL alone."""
        weights = {field: self._weights[field] for field in OWN_FIELDS}
        return self.collection.bm25f.match(self.terms, weights)

    @cached_property
    def matches(self) -> Matches:
        """The matches with incoming anchor text."""
        return self.collection.bm25f.match(self.terms, self._weights, self.host_authority)

    @cached_property
    def host_authority(self) -> Floats | None:
        """What an anchor on each host is worth, if the user asked: 1 at the mean PageRank."""
        if not self.options.weigh_anchors:
            return None
        level: Level = "host" if "host" in self.collection.snapshot.summary.levels else "page"
        if not self.collection.has_score("pagerank", level):
            raise NotFoundError(
                f"--weigh-anchors needs PageRank at {level} level, and none is stored.",
                f"Compute it with `anchorrank rank --ranker pagerank --level {level}`.",
            )
        scores = self.collection.vector(self.collection.ranking("pagerank", level))
        # A floor keeps every anchor findable, even one on a host that no surfer reaches.
        return ratio(2 * scores, scores + scores.mean()).clip(min=1e-3)
