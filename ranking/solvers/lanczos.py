"""The largest eigenvalues of a symmetric operator, by thick-restart Lanczos (Wu and Simon, 2000).

ARPACK does the same on one core, and tests for convergence only when it restarts. On a graph of
millions of nodes it spends longer on its basis than the graph's products take.
"""

import numpy as np

from ...errors import ConvergenceError
from ..arrays import Floats
from ..kernels.dense import inner_products, length, subtract
from ..kernels.threads import in_parallel
from .arnoldi import Operator

# A pair has converged once its residual is this share of its eigenvalue.
_TOLERANCE = 1e-9
# A vector that is shorter than this share of the largest eigenvalue is rounding noise.
_ROUNDING = 1e-14
_MAX_PRODUCTS = 100_000
_COLUMNS_PER_PART = 1 << 13


def largest_eigenpairs(operator: Operator, size: int, count: int) -> tuple[Floats, Floats]:
    """Return the eigenvalues in descending order, and their vectors as rows.

    The operator must have no negative eigenvalue, and BLAS must be serial.
    """
    room, rng = min(2 * count + 8, size - 1), np.random.default_rng(0)
    basis, projection = np.empty((room + 1, size)), np.zeros((room, room))
    _append(basis, 0, rng.standard_normal(size))
    used = kept = 0
    for _ in range(_MAX_PRODUCTS):
        image = operator(basis[used])
        overlaps, rest = _orthogonalise(image, basis[: used + 1], 2 if used > kept else used + 1)
        projection[used, : used + 1] = projection[: used + 1, used] = overlaps
        used += 1
        if rest > _ROUNDING * projection.max():
            np.multiply(image, 1 / rest, out=basis[used])
        else:
            _append(basis, used, rng.standard_normal(size))
        # The first basis is always filled, which gives tied eigenvalues the time to appear.
        if used < room and not kept:
            continue
        values, mixtures = np.linalg.eigh(projection[:used, :used])
        values, mixtures = values[::-1], mixtures.T[::-1]
        residuals = rest * np.abs(mixtures[:count, -1])
        if (residuals <= _TOLERANCE * values[:count] + _ROUNDING * values[0]).all():
            _mix(basis, mixtures[:count])
            return values[:count], basis[:count]
        if used == room:
            used = kept = count + (room - count) // 3
            _mix(basis, mixtures[:kept])
            basis[kept] = basis[room]
            projection[:] = np.diag(np.where(np.arange(room) < kept, values, 0))
    raise ConvergenceError(f"the {count} singular vectors did not converge.", "Ask for fewer.")


def _orthogonalise(vector: Floats, basis: Floats, recent: int) -> tuple[Floats, float]:
    """Remove the basis from a vector. Return their overlaps, and the length of what is left.

    Except for rounding, the vector overlaps only the ``recent`` last rows.
    """
    overlaps = np.zeros(len(basis))
    overlaps[-recent:] = inner_products(basis[-recent:], vector)
    rest = subtract(vector, overlaps[-recent:].copy(), basis[-recent:]).euclidean
    while True:
        more = inner_products(basis, vector)
        overlaps += more
        before, rest = rest, subtract(vector, more, basis).euclidean
        if rest >= before / 2 or rest <= _ROUNDING * overlaps[-1]:
            return overlaps, rest


def _append(basis: Floats, used: int, vector: Floats) -> None:
    if used:
        _orthogonalise(vector, basis[:used], used)
    np.multiply(vector, 1 / length(vector), out=basis[used])


def _mix(basis: Floats, mixtures: Floats) -> None:
    """Overwrite the first rows of the basis with ``mixtures @ basis``."""
    mixtures = np.ascontiguousarray(mixtures)

    def mix(first: int) -> None:
        columns = basis[:, first : first + _COLUMNS_PER_PART]
        columns[: len(mixtures)] = mixtures @ columns[: mixtures.shape[1]]

    in_parallel(mix, range(0, basis.shape[1], _COLUMNS_PER_PART))
