"""A row of an array as one SIMD value, so that one kernel serves a vector and a block of them.

Numba cannot keep a row's running sum in a register. With ``load`` and ``store`` a kernel treats a
row as a number: a row of a one-dimensional array has one lane, and a row of a C-contiguous
two-dimensional array has ``WIDTH``. Lanes have ``+``, ``-``, ``*`` and ``abs``.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...jit import add_extension

add_extension(f"{__package__}.lanes_ir")

WIDTH = 8
"""Eight doubles fill one cache line."""
_CACHE_LINE = 64


def load(array: NDArray[Any], row: Any) -> Any:
    return array[row].copy()


def store(array: NDArray[Any], row: Any, value: Any) -> None:
    array[row] = value


def prefetch(array: NDArray[Any], row: Any) -> None:
    """Start to fetch ``array[row]``, which need not exist."""


def aligned_zeros(rows: int, lanes: tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
    """An array that starts on a cache line, so that reading a row fetches only one."""
    size = rows * math.prod(lanes)
    padded = np.zeros(size + _CACHE_LINE, dtype)
    first = -padded.ctypes.data % _CACHE_LINE // padded.itemsize
    return padded[first : first + size].reshape(rows, *lanes)
