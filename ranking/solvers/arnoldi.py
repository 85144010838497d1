"""The limit of a power iteration, reached by the iteration itself or in fewer steps by Arnoldi's.

ARPACK is not suitable: where the largest eigenvalue is tied, it may return any vector of that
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
from ..kernels.dense import distance, inner_products, length, subtract

Operator: TypeAlias = Callable[[Floats], Floats]

# Arnoldi keeps this many vectors, then restarts from its best. A graph that needs a restart has a
# crowded spectrum, as a long chain of pages does, and gets twice as many while they fit.
_BASIS = 16
_LARGEST_BASIS = 256
_BASIS_BYTES = 256 << 20


@dataclass(frozen=True, eq=False)
class Limit:
    vector: Floats
    """Not negative. It sums to 1, or is all zero if the operator maps the start to zero."""
    iterations: int
    residual: float


def dominant_vector(
    operator: Operator,
    start: Floats,
    tolerance: float,
    max_iterations: int,
    *,
    arnoldi: bool,
    symmetric: bool,
) -> Limit:
    """Iterate a non-negative operator until one step changes the vector by ``tolerance`` in L1."""
    vector, iterations, room = start / start.sum(), 0, _BASIS
    while True:
        image = operator(vector)
        iterations += 1
        if not (growth := image.sum()):
            return Limit(image, iterations, 0.0)
        residual = distance(vector, image, 1 / growth)
        if residual <= tolerance:
            image /= growth
            return Limit(image, iterations, residual)
        if iterations >= max_iterations:
            raise not_converged("HITS", iterations, residual)
        steps = min(room, max_iterations - iterations)
        if arnoldi and steps > 2:
            # A symmetric operator's image overlaps only the last two vectors (Lanczos, 1950).
            # Rounding undoes that over a long run.
            reach = 2 if symmetric and steps <= _BASIS else steps
            image, steps = _arnoldi(operator, vector, image, steps, reach, tolerance)
            iterations += steps
            growth = image.sum()
            if 2 * room <= min(_LARGEST_BASIS, _BASIS_BYTES // start.nbytes):
                room *= 2
        image /= growth
        vector = image


def _arnoldi(
    operator: Operator, start: Floats, image: Floats, steps: int, reach: int, tolerance: float
) -> tuple[Floats, int]:
    """The best eigenvector in the span of ``start``'s iterates, and the further steps it took.

    Each new vector is made orthogonal to the ``reach`` before it.
    """
    basis = np.empty((steps + 1, len(start)))
    sums, projection = np.zeros(steps + 1), np.zeros((steps + 1, steps + 1))
    sums[0] = 1 / length(start)
    np.multiply(start, sums[0], out=basis[0])
    image *= sums[0]
    for size in range(1, steps + 1):
        recent = slice(max(size - reach, 0), size)
        if size > 1:
            image = operator(basis[size - 1])
        # Over a long run one pass leaves enough overlap to spoil the basis.
        for _ in range(1 if steps <= _BASIS else 2):
            overlaps = inner_products(basis[recent], image)
            projection[recent, size - 1] += overlaps
            rest = subtract(image, overlaps, basis[recent])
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
    subtract(image, -mixture / total, basis[:size])
    # The true vector is not negative, so the least entry shows how large the noise is.
    image *= image > -image.min()
    return (image if image.any() else start), size - 1


def _leading_pair(projection: Floats) -> tuple[float, Floats]:
    """The start after a million power steps within the basis, and its growth in a step.

    Rounding can bring a second vector of a tied eigenvalue into the basis. An eigensolver would
    mix the two arbitrarily; the power iteration keeps to the start's share.
    """
    power = projection
    with serial_blas() if len(projection) > _BASIS else nullcontext():
        for _ in range(5):  # 16⁵ steps, rescaled before they can overflow.
            power = np.linalg.matrix_power(power / np.abs(power).max(), 16)
        mixture = power[:, 0] / np.linalg.norm(power[:, 0])
        return float(mixture @ projection @ mixture), mixture
