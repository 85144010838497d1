"""A long vector against a few others, which are the rows of ``basis``.

BLAS would do this, but it rounds differently for each thread count, and its idle threads spin on
the cores that the sparse kernels need.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .compiled import in_parallel, reducing_kernel

# So many entries of a vector stay in the first cache while every row of the basis passes by.
STRETCH = 1024
_ENTRIES_TO_A_THREAD = 1 << 17


class Norms(NamedTuple):
    total: float
    absolute: float
    euclidean: float


def inner_products(basis: Floats, vector: Floats) -> Floats:
    """``basis @ vector``"""
    return _by_parts(_add_inner_products, len(basis), vector, basis)


def subtract(vector: Floats, weights: Floats, basis: Floats) -> Norms:
    """``vector -= weights @ basis``. Returns the sum and the norms of what is left."""
    total, absolute, square = _by_parts(_subtract, 3, vector, weights, basis).tolist()
    return Norms(total, absolute, square**0.5)


def length(vector: Floats) -> float:
    """The Euclidean norm."""
    return float(np.sqrt(inner_products(vector[None], vector)[0]))


def _by_parts(add: Callable[..., None], count: int, vector: Floats, *others: Floats) -> Floats:
    def sums(bounds: tuple[int, int]) -> Floats:
        out = np.zeros(count)
        add(vector, *others, *bounds, out)
        return out

    size = len(vector)
    if size < 2 * _ENTRIES_TO_A_THREAD:
        return sums((0, size))
    parts = min(size // _ENTRIES_TO_A_THREAD, 16)
    bounds = list(pairwise(size * part // parts for part in range(parts + 1)))
    return sum(in_parallel(sums, bounds), np.zeros(count))


@reducing_kernel
def _add_inner_products(vector: Floats, basis: Floats, first: int, stop: int, out: Floats) -> None:
    for begin in range(first, stop, STRETCH):
        for row in range(len(basis)):
            total = 0.0
            for index in range(np.uint64(begin), np.uint64(min(begin + STRETCH, stop))):
                total += basis[row, index] * vector[index]
            out[row] += total


@reducing_kernel
def _subtract(
    vector: Floats, weights: Floats, basis: Floats, first: int, stop: int, out: Floats
) -> None:
    for begin in range(first, stop, STRETCH):
        low, high = np.uint64(begin), np.uint64(min(begin + STRETCH, stop))
        for row in range(len(basis)):
            weight = weights[row]
            for index in range(low, high):
                vector[index] -= weight * basis[row, index]
        total = absolute = square = 0.0
        for index in range(low, high):
            total += vector[index]
            absolute += abs(vector[index])
            square += vector[index] * vector[index]
        out[0] += total
        out[1] += absolute
        out[2] += square
