"""PageRank by the power method, plain or with extrapolation (Kamvar et al., 2003)."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import count, islice

import numpy as np

from ..arrays import Floats
from ..checks import not_converged
from ..results import Scores
from .surfer import Stopping, Surfer, column_sums, error_bound

# Steps between extrapolations, in which the error that one introduces decays.
_PERIOD = 10


def power(surfer: Surfer, start: Floats, stopping: Stopping, eigenvectors: int = 0) -> Scores:
    """Iterate to the tolerance, periodically removing the error along ``eigenvectors``."""
    for result in islice(power_steps(surfer, start, eigenvectors), stopping.max_iterations):
        if result.error_bound <= stopping.tolerance:
            return result
    raise not_converged("PageRank", result.iterations, result.residual)


def power_steps(surfer: Surfer, scores: Floats, eigenvectors: int = 0) -> Iterator[Scores]:
    """The result of each step, without end."""
    recent = deque([scores], maxlen=eigenvectors + 2)
    pace = np.inf
    for iterations in count(1):
        recent.append(surfer.step(recent[-1]))
        residual = float(column_sums(np.abs(recent[-1] - recent[-2])).max())
        yield Scores(recent[-1], iterations, residual, error_bound(residual, surfer.damping))
        # Extrapolation can diverge, so it pauses while the plain method would be ahead.
        pace = residual if iterations == 1 else pace * surfer.damping
        if eigenvectors and iterations % _PERIOD == 0 and residual <= pace:
            recent.append(_extrapolated(recent))


def _extrapolated(recent: Sequence[Floats]) -> Floats:
    """The limit, if the error of k + 2 iterates lay along k eigenvectors.

    For one eigenvector this is Aitken's method, and for two it is quadratic extrapolation. The
    polynomial that has their eigenvalues as roots is fitted to the iterates' differences.
    """
    iterates = np.array(recent)
    differences = np.diff(iterates, axis=0)
    products = np.einsum("an,bn->ab", differences, differences)
    polynomial = np.append(np.linalg.lstsq(products[:-1, :-1], -products[:-1, -1])[0], 1)
    polynomial *= np.sign(polynomial.sum())
    limit: Floats = np.maximum(np.einsum("a,an->n", polynomial, iterates[1:]), 0)
    return limit / limit.sum() if limit.any() else recent[-1]


def already_solved(surfer: Surfer, start: Floats, tolerance: float) -> Scores | None:
    """``start`` itself, to the bit, if one step shows that it is within the tolerance.

    An unchanged graph therefore keeps its scores, and nodes that are tied do not swap places.
    """
    excess = abs(float(start.sum()) - 1)
    if excess > tolerance:
        return None
    step = next(power_steps(surfer, start / start.sum()))
    bound = step.error_bound + step.residual + excess
    return Scores(start.copy(), 1, step.residual, bound) if bound <= tolerance else None
