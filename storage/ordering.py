"""The one order of a ranking: by falling score, and equal scores by node number."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


def best_first(scores: NDArray[Any], count: int = 0) -> NDArray[np.int64]:
    """The numbers of the best ``count`` nodes, or of all if that is 0."""
    if not 0 < count < len(scores):
        return np.argsort(-scores, kind="stable")
    least = np.partition(scores, -count)[-count]
    above = np.flatnonzero(scores > least)
    tied = np.flatnonzero(scores == least)[: count - len(above)]
    return np.concatenate([above[np.argsort(-scores[above], kind="stable")], tied])


def rank_of(scores: Vector, node: int) -> int:
    """One node's place in that order, from 1."""
    before, after = scores[:node] >= scores[node], scores[node:] > scores[node]
    return int(1 + np.count_nonzero(before) + np.count_nonzero(after))
