"""The order of every ranking: by decreasing score, with ties broken by node number."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


def best_first(scores: NDArray[Any], count: int = 0) -> NDArray[np.int64]:
    """Return the numbers of the top ``count`` nodes in order, or of all nodes if it is 0."""
    if not 0 < count < len(scores):
        return np.argsort(-scores, kind="stable")
    least = np.partition(scores, -count)[-count]
    above = np.flatnonzero(scores > least)
    tied = np.flatnonzero(scores == least)[: count - len(above)]
    return np.concatenate([above[np.argsort(-scores[above], kind="stable")], tied])


def rank_of(scores: Vector, node: int) -> int:
    """Return the rank of one node, starting at 1."""
    before, after = scores[:node] >= scores[node], scores[node:] > scores[node]
    return int(1 + np.count_nonzero(before) + np.count_nonzero(after))
