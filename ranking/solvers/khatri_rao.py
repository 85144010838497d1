"""Multiply a sparse tensor by all factors of two modes at once, which is most of the work of ALS.

The literature calls this the MTTKRP: the matricised tensor times a Khatri-Rao product.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...jit import kernel
from ..arrays import Floats, Integers, frozen
from ..kernels.lanes import WIDTH, aligned_zeros, load, prefetch, store
from ..kernels.threads import Result, in_parallel

Matrix: TypeAlias = NDArray[np.floating[Any]]

# The products of this many rows stay in the cache until they are used.
_ROWS_PER_PART = 4096
_ENTRIES_PER_PART = 1 << 16
# The factors of an entry are prefetched this many entries early.
_AHEAD = 12


def factor_matrix(rows: int, factors: int, dtype: DTypeLike) -> Matrix:
    """Return zeros with a column for each factor, and spare ones up to a multiple of ``WIDTH``."""
    return aligned_zeros(rows, (-(-factors // WIDTH) * WIDTH,), dtype)


class Unfolding:
    """The entries of a tensor, sorted by one mode and compressed like the rows of a CSR matrix."""

    def __init__(
        self, size: int, rows: Integers, others: Sequence[Integers], values: Floats
    ) -> None:
        order = _stable_order(rows)
        offsets = np.append(0, np.bincount(rows, minlength=size).cumsum())
        self._offsets = frozen(offsets.astype(np.uint64))
        self._ids = np.zeros((2, len(rows) + _AHEAD), np.uint32)
        for ids, sorted_ids in zip(others, self._ids, strict=True):
            sorted_ids[:-_AHEAD] = ids[order]
        self._values: Matrix = values[order]
        self._singles: Matrix = self._values.astype(np.float32)
        by_entries = np.searchsorted(offsets, np.arange(0, len(rows), _ENTRIES_PER_PART))
        cuts = sorted({*range(0, size, _ROWS_PER_PART), *by_entries.tolist(), size})
        self._parts = [slice(*ends) for ends in pairwise(cuts)]

    def map_products(
        self, one: Matrix, other: Matrix, use: Callable[[slice, Matrix], Result]
    ) -> list[Result]:
        """Call ``use`` with each range of rows and its products, given the other modes' factors."""
        values = self._singles if one.dtype == np.float32 else self._values
        entries = self._ids[0], self._ids[1], values
        factors, step = (one.reshape(-1, WIDTH), other.reshape(-1, WIDTH)), one.shape[1] // WIDTH

        def multiply(part: slice) -> Result:
            products = factor_matrix(part.stop - part.start, one.shape[1], one.dtype)
            offsets = self._offsets[part.start : part.stop + 1]
            _multiply(offsets, *entries, *factors, step, products.reshape(-1, WIDTH))
            return use(part, products)

        # A smaller product is over before another thread has woken.
        if len(values) < _ENTRIES_PER_PART:
            return list(map(multiply, self._parts))
        return in_parallel(multiply, self._parts)


def _stable_order(ids: Integers) -> Integers:
    """NumPy sorts plain integers several times as fast as it finds their order."""
    keys = ids.astype(np.int64) << 32 | np.arange(len(ids))
    keys.sort()
    keys &= 0xFFFFFFFF
    return keys


@kernel
def _multiply(
    offsets: Integers,
    one_ids: Integers,
    other_ids: Integers,
    values: Matrix,
    one: Matrix,
    other: Matrix,
    step: int,
    out: Matrix,
) -> None:
    """In ``one``, ``other`` and ``out``, the factors of an index fill ``step`` rows."""
    for row in range(len(offsets) - 1):
        for entry in range(offsets[row], offsets[row + 1]):
            later = np.uint64(entry) + np.uint64(_AHEAD)
            i, j = np.int64(one_ids[entry]) * step, np.int64(other_ids[entry]) * step
            next_i, next_j = np.int64(one_ids[later]) * step, np.int64(other_ids[later]) * step
            value = values[entry]
            for at in range(step):
                prefetch(one, next_i + at)
                prefetch(other, next_j + at)
                product = load(one, i + at) * load(other, j + at) * value
                store(out, row * step + at, load(out, row * step + at) + product)
