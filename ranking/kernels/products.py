"""Kernels over a range of rows of a CSR matrix.

``offsets`` are the range's row pointers. Where all weights are 1, ``weights`` is None, and Numba
compiles a version that never reads them.
"""

from ..arrays import Floats, Integers
from .compiled import kernel


@kernel
def gather_rows(
    offsets: Integers, targets: Integers, weights: Floats | None, values: Floats, out: Floats
) -> None:
    """``out = A @ values``"""
    for row in range(len(offsets) - 1):
        total = 0.0
        for link in range(offsets[row], offsets[row + 1]):
            value = values[targets[link]]
            total += value if weights is None else value * weights[link]
        out[row] = total


@kernel
def spread_rows(
    offsets: Integers, targets: Integers, weights: Floats | None, values: Floats, out: Floats
) -> None:
    """``out += A.T @ values``"""
    for row in range(len(offsets) - 1):
        value = values[row]
        for link in range(offsets[row], offsets[row + 1]):
            out[targets[link]] += value if weights is None else value * weights[link]


@kernel
def bounce_rows(
    offsets: Integers,
    targets: Integers,
    weights: Floats | None,
    values: Floats,
    scale: Floats,
    out: Floats,
) -> None:
    """``out += A.T @ (scale * (A @ values))``, reading each row from memory once."""
    for row in range(len(offsets) - 1):
        total = 0.0
        for link in range(offsets[row], offsets[row + 1]):
            value = values[targets[link]]
            total += value if weights is None else value * weights[link]
        total *= scale[row]
        for link in range(offsets[row], offsets[row + 1]):
            out[targets[link]] += total if weights is None else total * weights[link]


@kernel
def join_targets(offsets: Integers, targets: Integers, roots: Integers) -> None:
    """Union-find: give columns that share a row one root, the least column of their set."""
    for row in range(len(offsets) - 1):
        joined = -1
        for link in range(offsets[row], offsets[row + 1]):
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
