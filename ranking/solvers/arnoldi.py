"""The limit of a power iteration, reached by the iteration itself or in fewer steps by Arnoldi's.

ARPACK would not do: where the largest eigenvalue is tied, it may return any vector of that
eigenspace. Every vector here is a polynomial in the operator applied to the start, so the limit is
the start's own projection on the eigenspace, as in the power iteration.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, ratio
from ..checks import not_converged
from ..kernels.blas import serial_blas

Operator: TypeAlias = Callable[[Floats], Floats]

# Arnoldi keeps this many vectors, then restarts from its best.
_BASIS = 16


@dataclass(frozen=True, eq=False)
class Limit:
    vector: Floats
    """Not negative. It sums to 1, or is all zero if the operator wipes out the start."""
    iterations: int
    residual: float


@serial_blas()
def dominant_vector(
    operator: Operator, start: Floats, tolerance: float, max_iterations: int, *, arnoldi: bool
) -> Limit:
    """Iterate a non-negative operator until one step changes the vector by ``tolerance`` in L1."""
    vector, iterations = start / start.sum(), 0
    basis = np.empty((_BASIS + 1 if arnoldi else 0, len(start)))
    while True:
        image = operator(vector)
        iterations += 1
        stepped = ratio(image, image.sum())
        residual = float(np.abs(stepped - vector).sum())
        if residual <= tolerance or not stepped.any():
            return Limit(stepped, iterations, residual if stepped.any() else 0.0)
        if iterations >= max_iterations:
            raise not_converged("HITS", iterations, residual)
        vector = stepped
        steps = min(_BASIS, max_iterations - iterations - 1)
        if arnoldi and steps > 1:
            vector, steps = _arnoldi(operator, vector, basis[: steps + 1], tolerance)
            iterations += steps


def _arnoldi(
    operator: Operator, start: Floats, basis: Floats, tolerance: float
) -> tuple[Floats, int]:
    """The best eigenvector in the span of ``start``'s iterates, and the steps that it took."""
    np.divide(start, np.linalg.norm(start), out=basis[0])
    sums = np.zeros(len(basis))
    sums[0] = basis[0].sum()
    projection = np.zeros((len(basis), len(basis)))
    for size in range(1, len(basis)):
        image, known = operator(basis[size - 1]), basis[:size]
        overlaps = projection[:size, size - 1] = known @ image
        image -= overlaps @ known
        value, mixture = _leading_pair(projection[:size, :size])
        # What the operator adds to the mixture beyond scaling it is mixture[-1] * image.
        total = mixture @ sums[:size]
        if 2 * abs(mixture[-1]) * np.abs(image).sum() <= tolerance * abs(value * total):
            break
        length = projection[size, size - 1] = np.linalg.norm(image)
        sums[size] = np.divide(image, length, out=basis[size]).sum()
    vector = (mixture / total) @ known
    # The true vector is not negative, so the least entry shows how large the noise is.
    vector[vector <= -vector.min()] = 0
    return (vector / vector.sum() if vector.any() else start), size


def _leading_pair(matrix: Floats) -> tuple[float, Floats]:
    values, vectors = np.linalg.eig(matrix)
    leading = values.real.argmax()
    return float(values[leading].real), vectors[:, leading].real
