"""The random surfer whose visits every PageRank solver computes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from ...errors import UsageError
from ..arrays import Floats, ratio
from ..checks import check_share, check_stopping
from ..graph import Graph

Dangling: TypeAlias = Literal["teleport", "uniform"]

# What rounding may add to a step's L1 residual.
_ROUNDING = 5e-16


@dataclass(frozen=True, eq=False)
class Surfer:
    """``teleport`` is a distribution over the nodes, or a block with one in each column."""

    graph: Graph
    damping: float
    teleport: Floats
    dangling: Dangling = "teleport"

    @cached_property
    def shares(self) -> Floats:
        """The share of each node's score that a link of weight 1 carries."""
        shares = ratio(self.damping, self.graph.outdegree)
        return shares if self.teleport.ndim == 1 else shares[:, None]

    def step(self, scores: Floats) -> Floats:
        """``d (Pᵀx + dangling mass · u) + (1 − d) v``, for scores x that sum to 1."""
        moved = self.graph.rmatvec(scores * self.shares)
        dangling_mass = np.maximum(self.damping - column_sums(moved), 0)
        if self.dangling == "uniform":
            moved += dangling_mass / self.graph.size + (1 - self.damping) * self.teleport
        else:
            moved += (dangling_mass + (1 - self.damping)) * self.teleport
        return moved


@dataclass(frozen=True)
class Stopping:
    tolerance: float
    """A bound on the L1 error."""
    max_iterations: int


def checked_stopping(damping: float, tolerance: float, max_iterations: int) -> Stopping:
    check_share("damping", damping, "[0, 1)")
    check_stopping(tolerance, max_iterations)
    if tolerance < (least := 2 * error_bound(0, damping)):
        raise UsageError(
            f"at a damping of {damping}, rounding alone exceeds a tolerance of {tolerance:g}.",
            f"Give a tolerance of {1.5 * least:.0e} or more.",
        )
    return Stopping(tolerance, max_iterations)


def error_bound(residual: float, damping: float) -> float:
    """Bound the L1 error of scores whose last iteration changed them by ``residual``."""
    return float((damping * residual + _ROUNDING) / (1 - damping))


def masses(graph: Graph, scores: Floats, damping: float, total: float = 1.0) -> Floats:
    """The sum of the solution of ``y = v + d Pᵀy``, given its scores that sum to ``total``.

    PageRank is linear in v only on that scale, so vectors are blended by their masses.
    """
    dangling_mass = np.einsum("n,n...", (graph.outdegree == 0).astype(np.float64), scores) / total
    mass: Floats = 1 / (1 - damping + damping * dangling_mass)
    return mass


def column_sums(values: Floats) -> Floats:
    """NumPy sums pairwise, and so without drift, only along contiguous memory."""
    sums: Floats = np.ascontiguousarray(values.T).sum(axis=-1)
    return sums
