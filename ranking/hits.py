"""HITS, plain and accelerated, and the iteration that all its forms share."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from .arrays import Floats, ratio
from .checks import check_choice, check_share, check_stopping
from .graph import Adjacency, Graph, as_graph
from .results import HubsAndAuthorities, with_labels
from .solvers.arnoldi import Operator, dominant_vector

Norm: TypeAlias = Literal["sum", "euclidean", "max"]
HitsSolver: TypeAlias = Literal["arnoldi", "power"]

# Accelerated HITS only approximates HITS, so a closer solution would be no better a start.
_WARM_START_TOLERANCE = 1e-2


def hits(
    adjacency: Adjacency,
    tolerance: float = 1e-10,
    *,
    norm: Norm = "sum",
    zeta: float = 1.0,
    solver: HitsSolver = "arnoldi",
    warm_start: bool = False,
    max_iterations: int = 10_000,
) -> HubsAndAuthorities:
    """Find hubs, which link to good authorities, and authorities, which good hubs link to.

    The result is the limit of ``a ← Aᵀh``, ``h ← Aa`` from all ones, so it is never negative, even
    where the top singular value is tied. Without links both vectors are uniform.

    Args:
        tolerance: Stop once the L1 change of the authorities, scaled to sum 1, is below this.
        norm: Scale each vector to a sum, a Euclidean length or a maximum of 1.
        zeta: Below 1, iterate ``ζ AᵀA + (1 − ζ)/n · 11ᵀ``, whose limit is unique and positive.
        solver: "arnoldi" reaches the limit of "power" in fewer steps.
        warm_start: Start from accelerated HITS, averaged with the uniform vector. Where the top
            singular value is tied, this can share the scores differently among the tied parts.

    >>> from anchorrank.ranking import hits
    >>> hits([(0, 2), (1, 2), (1, 3)]).authorities.round(2).tolist()
    [0.0, 0.0, 0.62, 0.38]

    References:
        J. Kleinberg. Authoritative sources in a hyperlinked environment. Journal of the ACM 46(5),
        1999.
    """
    graph = as_graph(adjacency)
    iteration = Iteration(tolerance, norm, zeta, solver, max_iterations)
    start, spent = graph.indegree, 0
    if warm_start and start.any():
        rough = accelerated_hits(graph, _WARM_START_TOLERANCE, solver=solver)
        # That vector is zero outside one community, and HITS would never leave the community.
        start, spent = rough.authorities + 1 / graph.size, rough.iterations
    result = iteration.run(start, graph.gram_matvec, graph.matvec, symmetric=True)
    return with_labels(replace(result, iterations=spent + result.iterations), graph.labels)


def accelerated_hits(
    adjacency: Adjacency,
    tolerance: float = 1e-10,
    *,
    norm: Norm = "sum",
    zeta: float = 1.0,
    solver: HitsSolver = "arnoldi",
    max_iterations: int = 10_000,
) -> HubsAndAuthorities:
    """Approximate HITS in fewer steps, by favouring each node in the role that its degrees suggest.

    With ``p = sign(in − out)`` and ``g = max(|in − out|, 1)``, the iteration is
    ``a ← Aᵀ(h · out/(in + out) · g⁻ᵖ)``, ``h ← A(a · in/(in + out) · gᵖ)``. The options are
    those of ``hits``.

    >>> from anchorrank.ranking import accelerated_hits
    >>> accelerated_hits([(0, 2), (1, 2), (1, 3)]).authorities.round(2).tolist()
    [0.0, 0.0, 0.58, 0.42]

    References:
        A. Mirzal and M. Furukawa. A method for accelerating the HITS algorithm. Journal of Advanced
        Computational Intelligence and Intelligent Informatics 14(1), 2010.
    """
    graph = as_graph(adjacency)
    iteration = Iteration(tolerance, norm, zeta, solver, max_iterations)
    as_hub, as_authority = _roles(graph)
    result = iteration.run(
        graph.rmatvec(as_hub),
        lambda a: graph.gram_matvec(as_authority * a, as_hub),
        lambda a: graph.matvec(as_authority * a),
    )
    return with_labels(result, graph.labels)


def _roles(graph: Graph) -> tuple[Floats, Floats]:
    inward, outward = graph.indegree, graph.outdegree
    gap = np.maximum(np.abs(inward - outward), 1)
    lean = np.where(inward > outward, gap, 1 / gap)
    return ratio(outward, inward + outward) / lean, ratio(inward, inward + outward) * lean


@dataclass(frozen=True)
class Iteration:
    """The options and the iteration that all forms of HITS share."""

    tolerance: float
    norm: Norm
    zeta: float
    solver: HitsSolver
    max_iterations: int

    def __post_init__(self) -> None:
        check_stopping(self.tolerance, self.max_iterations)
        check_choice("norm", self.norm, Norm)
        check_share("zeta", self.zeta, "(0, 1]")
        check_choice("solver", self.solver, HitsSolver)

    def run(
        self, start: Floats, round_trip: Operator, to_hubs: Operator, *, symmetric: bool = False
    ) -> HubsAndAuthorities:
        """``start`` is the authorities after one step from all ones; ``round_trip`` is the next."""
        if not start.any():
            return HubsAndAuthorities(self._scaled(start), self._scaled(start))
        limit = dominant_vector(
            round_trip if self.zeta == 1 else self._with_jumps(round_trip),
            start,
            self.tolerance,
            self.max_iterations,
            arnoldi=self.solver == "arnoldi",
            symmetric=symmetric,
        )
        hubs, authorities = self._scaled(to_hubs(limit.vector)), self._scaled(limit.vector)
        return HubsAndAuthorities(hubs, authorities, limit.iterations, limit.residual)

    def _with_jumps(self, round_trip: Operator) -> Operator:
        return lambda a: self.zeta * round_trip(a) + (1 - self.zeta) * a.mean()

    def _scaled(self, scores: Floats) -> Floats:
        if not scores.size:
            return np.zeros(0)
        if not scores.any():
            scores = np.ones(len(scores))
        match self.norm:
            case "sum":
                size = scores.sum()
            case "euclidean":
                size = np.sqrt(np.square(scores).sum())
            case "max":
                size = scores.max()
        return scores / float(size)
