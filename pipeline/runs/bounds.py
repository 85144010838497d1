"""Limits on how much of the factors, the tensor and the host links is stored."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...storage.ordering import best_first

FACTOR_ENTRIES_IN_SQL = 100
FACTOR_ENTRIES_IN_FILES = 1000
"""More than in SQL, so that a query also finds a topic by one of its rarer words."""
LINKS_IN_SQL = 1_000_000


def heaviest_rows(weights: NDArray[Any], keep_top: int) -> NDArray[np.int64]:
    """Choose the host links or tensor entries for SQL. With ``keep_top`` 0, that is all of them."""
    if keep_top == 0 or len(weights) <= LINKS_IN_SQL:
        return np.arange(len(weights))
    return np.sort(best_first(weights.astype(np.float64), LINKS_IN_SQL))
