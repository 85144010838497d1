"""Stopping as soon as the order of the best nodes is certain (after Haveliwala, 1999)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats, best
from ..results import Scores
from .surfer import Stopping

_FIRST_TOLERANCE = 1e-3
# A site's navigation pages often tie exactly, and no error is small enough to order those.
_TIED = 1e-4


def until_top_is_stable(
    solve: Callable[[Floats, Stopping], Scores], start: Floats, stopping: Stopping, top: int
) -> Scores:
    """Tighten the tolerance until the error is too small to swap any two of the ``top`` nodes."""
    tolerance, spent = _FIRST_TOLERANCE, 0
    while True:
        tolerance = max(tolerance, stopping.tolerance)
        result = solve(start, Stopping(tolerance, max(stopping.max_iterations - spent, 1)))
        start, spent = result.scores, spent + result.iterations
        gap = _least_gap(result.scores, top)
        if result.error_bound < gap or result.error_bound <= stopping.tolerance:
            return replace(result, iterations=spent)
        tolerance = max(0.9 * gap, result.error_bound / 10_000)


def _least_gap(scores: Floats, top: int) -> float:
    """Between two of the top nodes, or the last of them and the next; for a tie, its width."""
    leaders = scores[best(scores, top + 1)]
    return float(np.min(np.maximum(-np.diff(leaders), _TIED * leaders[1:]), initial=np.inf))
