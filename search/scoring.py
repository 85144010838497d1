"""What a method makes of a query: scores with their parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..ranking.arrays import Floats, Integers, best, ratio
from .bm25f import Matches
from .records import Sense

# A score's midpoint is set by the pages that compete for the first places.
_CONTENDERS = 100


@dataclass(frozen=True, eq=False)
class Scoring:
    """Each node's score is the sum of its ``parts``. A tie goes to the earlier node."""

    nodes: Integers
    parts: Mapping[str, Floats]
    hubs: "Scoring | None" = None
    topics: dict[str, float] = field(default_factory=dict)
    senses: Sequence[Sense] = ()
    communities: Integers | None = None
    """Each node's community. The nodes then stand in their final order."""

    @cached_property
    def scores(self) -> Floats:
        return sum(self.parts.values(), np.zeros(len(self.nodes)))

    def best(self, count: int) -> Integers:
        """The places of the ``count`` best nodes, best first."""
        if self.communities is not None:
            return np.arange(min(count, len(self.nodes)))
        return best(self.scores, count)


def by_score(name: str, nodes: Integers, scores: Floats, matches: Matches) -> Scoring:
    """Rank by one link score alone. Ties, as among the matches that score 0, go by the text."""
    relevance = matches.relevance(nodes)
    # What an iteration leaves of a score that tends to 0, or of a tie, must not decide the order.
    rounded = scores.round(12) * (scores > 1e-9 * scores.max(initial=0))
    kept = np.flatnonzero((rounded > 0) | (relevance > 0))
    order = kept[np.argsort(-relevance[kept], kind="stable")]
    return Scoring(nodes[order], {name: rounded[order]})


def saturated(scores: Floats, matches: Matches) -> Floats:
    """``s / (s + k)`` for a score of each match, where k is the best matches' mean.

    So scores of any scale join the text alike, and no outlier can bury it.
    """
    positive = scores.clip(min=0)
    contenders = positive[matches.best(_CONTENDERS)]
    return ratio(positive, positive + contenders.sum() / max(len(contenders), 1))
