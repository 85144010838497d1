"""Type aliases and small operations for the arrays that rankers use."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Integers: TypeAlias = NDArray[np.integer[Any]]


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view. Numba compiles again for writable arrays, so all inputs use this."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def unsigned(ids: Integers) -> Integers:
    """Ids as kernels take them: indexing by an unsigned type needs no test for a negative index."""
    return frozen(ids.view(np.uint32) if ids.dtype == np.int32 else ids.astype(np.uint32))


def uniform(size: int) -> Floats:
    """The uniform distribution, as a read-only array that takes no memory."""
    return np.broadcast_to(1 / max(size, 1), size)


def is_broadcast(vector: NDArray[Any]) -> bool:
    """Whether all entries are one number in memory, as those of ``uniform`` are."""
    return vector.strides[0] == 0


def ratio(numerator: NDArray[Any] | float, denominator: NDArray[Any] | float) -> Floats:
    """The quotient, and 0 where the denominator is 0."""
    quotient: Floats = numerator / np.where(denominator == 0, np.inf, denominator)
    return quotient


def renumbered(ids: Integers, size: int) -> tuple[Integers, Integers]:
    """The distinct ids in order, and each id's place among them. All are below ``size``."""
    used = np.zeros(size, bool)
    used[ids] = True
    places = np.cumsum(used, dtype=np.int32) - 1
    return np.flatnonzero(used).astype(np.int32), places[ids]


def best(scores: Floats, count: int) -> Integers:
    """The indices of the ``count`` highest scores, best first; ties go to the lower index."""
    candidates = np.arange(len(scores))
    if count < len(scores):
        candidates = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
    return candidates[np.argsort(-scores[candidates], kind="stable")[:count]]
