"""Kernels over a range of rows of a CSR matrix.

``offsets`` are the range's row pointers. Where all weights are 1, ``weights`` is None, and Numba
compiles a version that never reads them.
"""

import numpy as np

from ...jit import kernel, subroutine
from ..arrays import Floats, Integers

# Adding a signed number to an unsigned one would give a float.
ONE, TWO, THREE, FOUR = np.arange(1, 5, dtype=np.uint64)


@kernel
def matvec_rows(
    offsets: Integers, targets: Integers, weights: Floats | None, values: Floats, out: Floats
) -> None:
    """``out = A @ values``"""
    for row in range(len(offsets) - 1):
        out[row] = _row_total(offsets[row], offsets[row + 1], targets, weights, values)


@kernel
def rmatvec_rows(
    offsets: Integers, targets: Integers, weights: Floats | None, values: Floats, out: Floats
) -> None:
    """``out += A.T @ values``"""
    for row in range(len(offsets) - 1):
        _add_to_row(offsets[row], offsets[row + 1], targets, weights, values[row], out)


@kernel
def gram_matvec_rows(
    offsets: Integers,
    targets: Integers,
    weights: Floats | None,
    values: Floats,
    scale: Floats | None,
    out: Floats,
) -> None:
    """``out += A.T @ (scale * (A @ values))``, reading each row from memory once."""
    for row in range(len(offsets) - 1):
        first, stop = offsets[row], offsets[row + 1]
        total = _row_total(first, stop, targets, weights, values)
        if scale is not None:
            total *= scale[row]
        _add_to_row(first, stop, targets, weights, total, out)


@subroutine
def _row_total(
    first: int, stop: int, targets: Integers, weights: Floats | None, values: Floats
) -> float:
    link, total = np.uint64(first), 0.0
    if weights is None:
        # Four at a time, so that each addition need not wait for the one before.
        while link + FOUR <= stop:
            total += (values[targets[link]] + values[targets[link + ONE]]) + (
                values[targets[link + TWO]] + values[targets[link + THREE]]
            )
            link += FOUR
    while link < stop:
        value = values[targets[link]]
        total += value if weights is None else value * weights[link]
        link += ONE
    return total


@subroutine
def _add_to_row(
    first: int, stop: int, targets: Integers, weights: Floats | None, value: float, out: Floats
) -> None:
    for link in range(np.uint64(first), np.uint64(stop)):
        out[targets[link]] += value if weights is None else value * weights[link]


@kernel
def inspect_rows(offsets: Integers, targets: Integers) -> tuple[int, int, int]:
    """Count the rows that end before they begin, and the links that are out of order in a row.

    The third number is the greatest target.
    """
    backwards = 0
    for row in range(len(offsets) - 1):
        backwards += offsets[row + 1] < offsets[row]
    if backwards or not len(targets):
        return backwards, 0, 0
    # Count every decrease, and subtract those between rows, so that no loop needs a branch.
    falls, greatest = 0, targets[0]
    for link in range(ONE, np.uint64(len(targets))):
        falls += targets[link] <= targets[link - ONE]
        greatest = np.maximum(greatest, targets[link])
    last = len(targets) - 1
    for row in range(len(offsets) - 1):
        first = np.int64(offsets[row])
        begins = (first > 0) & (offsets[row] < offsets[row + 1])
        at = np.minimum(first, last)
        falls -= begins & (targets[at] <= targets[np.maximum(at - 1, 0)])
    return 0, falls, greatest


@kernel
def join_targets(offsets: Integers, targets: Integers, roots: Integers) -> None:
    """Union-find: give columns that share a row one root, the least column of their set."""
    for row in range(len(offsets) - 1):
        joined = -1
        for link in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            root = roots[targets[link]]
            while roots[root] != root:
                roots[root] = roots[roots[root]]
                root = roots[root]
            if joined >= 0 and joined != root:
                roots[max(joined, root)] = min(joined, root)
            joined = root if joined < 0 else min(joined, root)
    # A parent is always the lesser column, so one ascending pass flattens every tree.
    for column in range(len(roots)):
        roots[column] = roots[roots[column]]
