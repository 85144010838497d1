"""How far two rankings agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .arrays import Floats, best
from .checks import as_scores, check_count
from .labels import is_instance
from .results import Labelled

Ranking: TypeAlias = ArrayLike | Labelled | Mapping[Any, float]


@dataclass(frozen=True)
class Agreement:
    """Two measures, both 1 for rankings that are the same."""

    overlap: float
    """The share of the best nodes that both rankings have, from 0 to 1."""
    kendall_tau: float
    """Kendall's τ-b over all nodes, from -1 to 1."""


def compare_rankings(first: Ranking, second: Ranking, top: int = 100) -> Agreement:
    """Compare two score vectors over the same nodes, by their ``top`` best and by their order.

    Results, dicts and pandas Series are matched by label. Where a ranking ties all nodes, τ is 1
    if the other does too, and 0 if not.

    >>> from anchorrank.ranking import compare_rankings
    >>> compare_rankings([5, 4, 3, 2, 1], [5, 3, 4, 2, 1], top=2).overlap
    0.5
    """
    check_count("top", top)
    vectors = _aligned(first, second)
    size = np.size(vectors[0])
    one = as_scores("the first ranking", vectors[0], size)
    other = as_scores("the second ranking", vectors[1], size)
    if not size:
        return Agreement(1.0, 1.0)
    shared = np.intersect1d(best(one, top), best(other, top))
    return Agreement(len(shared) / min(top, size), _kendall_tau(one, other))


def _aligned(first: Any, second: Any) -> tuple[Any, Any]:
    """Return both rankings' scores, in the first one's order if they have the same labels."""
    (labels, one), (other_labels, other) = _labelled(first), _labelled(second)
    if labels is None or other_labels is None:
        return one, other
    places = {label: place for place, label in enumerate(other_labels)}
    if len(places) == len(labels) and places.keys() == set(labels):
        return one, np.asarray(other)[[places[label] for label in labels]]
    # Any other Series is read by position, like an array.
    if any(is_instance(each, "pandas", "Series") for each in (first, second)):
        return one, other
    odd = min(map(repr, places.keys() ^ set(labels)))
    raise InputError(f"only one of the rankings has the node {odd}.", "Give both the same nodes.")


def _labelled(ranking: Any) -> tuple[Sequence[Any] | None, Any]:
    if isinstance(ranking, Labelled):
        if not isinstance(scores := getattr(ranking, "scores", ranking), np.ndarray):
            raise InputError("the result has several rankings.", "Give one, such as its hubs.")
        return ranking.nodes, scores
    if isinstance(ranking, Mapping):
        return list(ranking), list(ranking.values())
    return list(ranking.index) if is_instance(ranking, "pandas", "Series") else None, ranking


def _kendall_tau(one: Floats, other: Floats) -> float:
    from scipy.stats import kendalltau  # Takes half a second to import.

    flat = [np.ptp(one) == 0, np.ptp(other) == 0]
    if any(flat):
        return float(all(flat))
    return float(kendalltau(one, other).statistic)
