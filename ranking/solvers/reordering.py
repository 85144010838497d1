"""PageRank from the nodes with out-links alone (Lee et al., 2003; Langville and Meyer, 2006)."""

import numpy as np

from ..arrays import Floats, ratio
from ..checks import not_converged
from ..graph import LocalGraph
from ..results import Scores
from .surfer import Stopping, error_bound, masses


class Reordering:
    """Iterates ``y = v + d Pᵀy`` without the dangling nodes, then fills them in with one pass."""

    def __init__(self, graph: LocalGraph, damping: float) -> None:
        self.graph, self.damping = graph, damping
        self.linking = np.flatnonzero(graph.outdegree)
        self.core = LocalGraph(graph.matrix[self.linking][:, self.linking])
        self.shares = ratio(damping, graph.outdegree)

    def solve(self, teleport: Floats, start: Floats, stopping: Stopping) -> Scores:
        jumps, shares = teleport[self.linking], self.shares[self.linking]
        scores = start[self.linking] * masses(self.graph, start, self.damping)
        for iterations in range(1, stopping.max_iterations + 1):
            previous, scores = scores, jumps + self.core.rmatvec(scores * shares)
            residual = float(np.abs(scores - previous).sum() / max(scores.sum(), 1))
            # Scaling to sum 1 can double the error.
            if (bound := error_bound(2 * residual, self.damping)) <= stopping.tolerance:
                return Scores(self._filled(teleport, scores), iterations, residual, bound)
        raise not_converged("PageRank", stopping.max_iterations, residual)

    def _filled(self, teleport: Floats, core_scores: Floats) -> Floats:
        scores = np.zeros(self.graph.size)
        scores[self.linking] = core_scores
        scores = teleport + self.graph.rmatvec(scores * self.shares)
        return scores / float(scores.sum())
