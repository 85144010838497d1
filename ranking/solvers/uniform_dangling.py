"""Uniform jumps from dangling nodes, with solvers in which those jump by the teleport vector."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats, uniform
from ..results import Scores
from .power import power
from .surfer import Stopping, Surfer, masses


def with_uniform_dangling(
    surfer: Surfer,
    teleported: Scores,
    solve: Callable[[Floats, Floats, Stopping], Scores],
    stopping: Stopping,
) -> Scores:
    """Mix the scores of surfers who leave dangling nodes by teleport with plain PageRank.

    Up to the first dangling node a surfer behaves as the one kind, and from there to the next
    teleport as the other. The power method then verifies the mixture, or improves it.
    """
    graph, damping = surfer.graph, surfer.damping
    plain = solve(uniform(graph.size), uniform(graph.size), stopping)
    share = (1 - damping) * masses(graph, teleported.scores, damping)
    mixture = teleported.scores * share + np.multiply.outer(plain.scores, np.maximum(1 - share, 0))
    result = power(surfer, mixture, stopping)
    return replace(result, iterations=teleported.iterations + plain.iterations + result.iterations)
