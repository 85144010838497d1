"""Variable-length integers (LEB128): seven bits in each byte, and a continuation bit."""

import numpy as np

from ...jit import inlined
from ..io.arrays import Bytes

LONGEST = 5
"""The largest number of bytes that a number below 2³⁵ needs."""


@inlined
def put(coded: Bytes, position: int, number: int) -> int:
    """Write ``number`` at ``position``, and return the position after it."""
    while number >= 128:
        coded[position] = (number & 127) | 128
        number >>= 7
        position += 1
    coded[position] = number
    return position + 1


@inlined
def get(coded: Bytes, position: int) -> tuple[int, int]:
    """Return the number at ``position``, and the position after it."""
    number = shift = 0
    while True:
        byte = int(np.int64(coded[position]))
        position += 1
        number |= (byte & 127) << shift
        if byte < 128:
            return number, position
        shift += 7
