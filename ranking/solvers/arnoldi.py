"""The limit of a power iteration, reached by the iteration itself or in fewer steps by Arnoldi's.

ARPACK would not do: where the largest eigenvalue is tied, it may return any vector of that
eigenspace. Every vector here is a polynomial in the operator applied to the start, so the limit is
the start's own projection on the eigenspace, as in the power iteration.
"""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..arrays import Floats
from ..checks import not_converged
from ..kernels.blas import serial_blas
from ..kernels.dense import inner_products, length, subtract

Operator: TypeAlias = Callable[[Floats], Floats]

# Arnoldi keeps this many vectors, then restarts from its best. A graph that needs a restart has a
# crowded spectrum, as a long chain of pages does, and gets twice as many while they fit.
_BASIS = 16
_LARGEST_BASIS = 256
_BASIS_BYTES = 256 << 20


@dataclass(frozen=True, eq=False)
class Limit:
    vector: Floats
    """Not negative. It sums to 1, or is all zero if the operator wipes out the start."""
    iterations: int
    residual: float


def dominant_vector(
    operator: Operator, start: Floats, tolerance: float, max_iterations: int, *, arnoldi: bool
) -> Limit:
    """Iterate a non-negative operator until one step changes the vector by ``tolerance`` in L1."""
    vector, iterations, room = start / start.sum(), 0, _BASIS
    while True:
        image = operator(vector)
        iterations += 1
        if not (growth := image.sum()):
            return Limit(image, iterations, 0.0)
        image /= growth
        residual = subtract(vector.copy(), np.ones(1), image[None]).absolute
        if residual <= tolerance:
            return Limit(image, iterations, residual)
        if iterations >= max_iterations:
            raise not_converged("HITS", iterations, residual)
        steps = min(room, max_iterations - iterations)
        if arnoldi and steps > 2:
            image, steps = _arnoldi(operator, vector, image * growth, steps, tolerance)
            iterations += steps
            if 2 * room <= min(_LARGEST_BASIS, _BASIS_BYTES // start.nbytes):
                room *= 2
        vector = image


def _arnoldi(
    operator: Operator, start: Floats, image: Floats, steps: int, tolerance: float
) -> tuple[Floats, int]:
    """The best eigenvector in the span of ``start``'s iterates, and the further steps it took."""
    basis = np.empty((steps + 1, len(start)))
    sums, projection = np.zeros(steps + 1), np.zeros((steps + 1, steps + 1))
    sums[0] = 1 / length(start)
    np.multiply(start, sums[0], out=basis[0])
    image *= sums[0]
    for size in range(1, steps + 1):
        known = basis[:size]
        if size > 1:
            image = operator(known[-1])
        # Over a long run one pass leaves enough overlap to spoil the basis.
        for _ in range(1 if steps <= _BASIS else 2):
            overlaps = inner_products(known, image)
            projection[:size, size - 1] += overlaps
            rest = subtract(image, overlaps, known)
        spanned = rest.euclidean <= tolerance * projection[0, 0]
        if size <= _BASIS or size % _BASIS == 0 or size == steps or spanned:
            value, mixture = _leading_pair(projection[:size, :size])
            # What the operator adds to the mixture beyond scaling it is mixture[-1] * image.
            total = mixture @ sums[:size]
            if 1.5 * abs(mixture[-1]) * rest.absolute <= tolerance * abs(value * total):
                break
        projection[size, size - 1], sums[size] = rest.euclidean, rest.total / rest.euclidean
        np.multiply(image, 1 / rest.euclidean, out=basis[size])
    # With that rest, the mixture is one more step on. Its sign is the one that sums to about 1.
    image *= mixture[-1] / (value * total)
    subtract(image, -mixture / total, known)
    # The true vector is not negative, so the least entry shows how large the noise is.
    image *= image > -image.min()
    return (image / image.sum() if image.any() else start), size - 1


def _leading_pair(matrix: Floats) -> tuple[float, Floats]:
    with serial_blas() if len(matrix) > _BASIS else nullcontext():
        values, vectors = np.linalg.eig(matrix)
    leading = values.real.argmax()
    return float(values[leading].real), vectors[:, leading].real
