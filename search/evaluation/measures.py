"""The measures of one ranked list, as trec_eval defines them, and a paired test."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import stdtr

from ...ranking.arrays import Floats

CUTOFF = 10
_DISCOUNTS = 1 / np.log2(np.arange(CUTOFF) + 2)


def measure(ranked: Sequence[str], grades: Mapping[str, int]) -> tuple[float, float, float]:
    """Return NDCG@10, average precision and reciprocal rank@10. A grade above 0 is relevant."""
    ideal = sorted((grade for grade in grades.values() if grade > 0), reverse=True)
    gains = [max(grades.get(name, 0), 0) for name in ranked]
    ranks = np.flatnonzero(gains) + 1
    if not len(ranks):
        return 0.0, 0.0, 0.0
    return (
        _discounted(gains) / _discounted(ideal),
        float((np.arange(1, len(ranks) + 1) / ranks).sum()) / len(ideal),
        1 / int(ranks[0]) if ranks[0] <= CUTOFF else 0.0,
    )


def _discounted(gains: list[int]) -> float:
    return float(_DISCOUNTS[: len(gains)] @ gains[:CUTOFF])


def paired_p_value(first: Floats, second: Floats) -> float | None:
    """Return the p-value of Student's two-sided paired t-test, or None for a single query."""
    differences = first - second
    if len(differences) < 2:
        return None
    error = differences.std(ddof=1) / np.sqrt(len(differences))
    if error == 0:
        return 0.0 if differences.any() else 1.0
    return float(2 * stdtr(len(differences) - 1, -abs(differences.mean()) / error))
