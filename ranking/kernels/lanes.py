"""A row of an array as one SIMD value, so that one kernel serves a vector and a block of them.

Numba cannot keep a row's running sum in a register. With ``load`` and ``store`` a kernel treats a
row as a number: a row of a one-dimensional array has one lane, and a row of a C-contiguous
two-dimensional array has ``WIDTH``. Lanes have ``+``, ``-``, ``abs``, and ``*`` by a float.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...jit import add_extension
from ..arrays import Floats

add_extension(f"{__package__}.lanes_ir")

WIDTH = 8
"""Eight doubles fill one cache line."""


def load(array: NDArray[Any], row: Any) -> Any:
    """Return ``array[row]``, in doubles."""
    return array[row].astype(np.float64)


def store(array: NDArray[Any], row: Any, value: Any) -> None:
    array[row] = value


def prefetch(array: NDArray[Any], row: Any) -> None:
    """Start to fetch ``array[row]``, which need not exist."""


def aligned_zeros(rows: int, lanes: tuple[int, ...]) -> Floats:
    """An array that starts on a cache line, so that reading a row fetches only one."""
    size = rows * int(np.prod(lanes))
    padded = np.zeros(size + WIDTH)
    first = -padded.ctypes.data // padded.itemsize % WIDTH
    return padded[first : first + size].reshape(rows, *lanes)
