"""The scores that a search method gives, and the ways to combine them with the text score."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..ranking.arrays import Floats, Integers, best, ratio
from .bm25f import Matches
from .records import Sense

# The midpoint of a saturated score is its mean over this many of the best matches.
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
    """Each node's community. If given, the nodes are already in their final order."""

    @cached_property
    def scores(self) -> Floats:
        return sum(self.parts.values(), np.zeros(len(self.nodes)))

    def restricted(self, allowed: NDArray[np.bool_]) -> "Scoring":
        """Return the scores of the nodes that are ``allowed``, which is given for every node."""
        kept = allowed[self.nodes]
        if kept.all() and self.hubs is None:
            return self
        return replace(
            self,
            nodes=self.nodes[kept],
            parts={name: part[kept] for name, part in self.parts.items()},
            hubs=self.hubs and self.hubs.restricted(allowed),
            communities=None if self.communities is None else self.communities[kept],
        )

    def best(self, count: int) -> Integers:
        """Return the positions of the ``count`` best nodes, best first."""
        if self.communities is not None:
            return np.arange(min(count, len(self.nodes)))
        return best(self.scores, count)


def by_score(name: str, nodes: Integers, scores: Floats, matches: Matches) -> Scoring:
    """Rank by one link score alone. The text score breaks ties, as among scores of 0."""
    relevance = matches.relevance(nodes)
    rounded = without_noise(scores)
    kept = np.flatnonzero((rounded > 0) | (relevance > 0))
    order = kept[np.argsort(-relevance[kept], kind="stable")]
    return Scoring(nodes[order], {name: rounded[order]})


def without_noise(scores: Floats) -> Floats:
    """Remove the error that an iteration leaves in ties and zeros, so that it decides no order."""
    return np.where(scores > 1e-9 * scores.max(initial=0), scores.round(12), 0.0)


def saturated(scores: Floats, matches: Matches) -> Floats:
    """Return ``s / (s + k)`` for a score s of each match, where k is the best matches' mean.

    Scores of any scale then have the same influence, and no outlier can outweigh the text.
    """
    positive = scores.clip(min=0)
    contenders = positive[matches.best(_CONTENDERS)]
    return ratio(positive, positive + contenders.sum() / max(len(contenders), 1))
