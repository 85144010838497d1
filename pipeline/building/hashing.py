"""Hashes of 64 bits, which stand for strings and combinations of values in joins and groupings."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Hashes = NDArray[np.int64]


def fingerprint(data: str | bytes) -> int:
    """Return the hash of a string, or 0 if it is empty."""
    if not data:
        return 0
    # Most processors have instructions for SHA-256, which makes it the fastest in hashlib.
    encoded = data.encode(errors="replace") if isinstance(data, str) else data
    return int.from_bytes(hashlib.sha256(encoded).digest()[:8], signed=True)


def combine(*columns: NDArray[Any]) -> Hashes:
    """Return a hash of each row of integer columns. It uses the finaliser of SplitMix64."""
    state = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        state += column.astype(np.int64).view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        state ^= state >> np.uint64(31)
    return state.view(np.int64)


def is_repeated(keys: NDArray[Any]) -> NDArray[np.bool_]:
    """Return which keys occur more than once."""
    _, groups, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.asarray(counts[groups] > 1)
