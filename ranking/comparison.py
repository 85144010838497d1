"""How far two rankings agree."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, best
from .checks import as_scores, check_count


@dataclass(frozen=True)
class Agreement:
    """Two measures, both 1 for rankings that are the same."""

    overlap: float
    """The share of the best nodes that both rankings have, from 0 to 1."""
    kendall_tau: float
    """Kendall's τ-b over all nodes, from -1 to 1."""


def compare_rankings(first: ArrayLike, second: ArrayLike, top: int = 100) -> Agreement:
    """Compare two score vectors over the same nodes, by their ``top`` best and by their order.

    Where a ranking ties all nodes, τ is 1 if the other does too, and 0 if not.

    >>> from anchorrank.ranking import compare_rankings
    >>> compare_rankings([5, 4, 3, 2, 1], [5, 3, 4, 2, 1], top=2).overlap
    0.5
    """
    check_count("top", top)
    size = np.size(first)
    one = as_scores("the first ranking", first, size)
    other = as_scores("the second ranking", second, size)
    if not size:
        return Agreement(1.0, 1.0)
    shared = np.intersect1d(best(one, top), best(other, top))
    return Agreement(len(shared) / min(top, size), _kendall_tau(one, other))


def _kendall_tau(one: Floats, other: Floats) -> float:
    from scipy.stats import kendalltau  # Takes half a second to import.

    flat = [np.ptp(one) == 0, np.ptp(other) == 0]
    if any(flat):
        return float(all(flat))
    return float(kendalltau(one, other).statistic)
