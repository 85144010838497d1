"""Topic-sensitive PageRank."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from ..errors import InputError
from .arrays import Floats, Sparse
from .checks import as_distribution, as_rows, as_weights, check_choice
from .graph import Adjacency, Graph, LocalGraph, as_graph
from .kernels.lanes import WIDTH
from .results import Scores
from .solvers.gauss_seidel import GaussSeidel
from .solvers.power import already_solved, power
from .solvers.surfer import Dangling, Stopping, Surfer, checked_stopping, column_sums, masses
from .solvers.uniform_dangling import with_uniform_dangling


@dataclass(frozen=True, eq=False)
class TopicScores(Scores):
    """A column of scores for each topic. Iterations, residual and bound are the worst topic's."""

    masses: Floats
    """What ``blend`` needs of each topic besides its scores."""

    def blend(self, weights: ArrayLike) -> Floats:
        """The PageRank of the topics' teleport vectors, mixed by a weight for each topic."""
        return blend_scores(self.scores, self.masses, weights)


def topic_pagerank(
    adjacency: Adjacency,
    teleports: ArrayLike | Sparse,
    damping: float = 0.85,
    tolerance: float = 1e-10,
    *,
    dangling: Dangling = "teleport",
    start: ArrayLike | None = None,
    max_iterations: int = 10_000,
) -> TopicScores:
    """Compute a PageRank vector for each topic, taking the topics through the links together.

    ``teleports``, dense or sparse, has a row for each node and a column for each topic, with
    weights on the topic's seeds. So have ``start`` and the scores. A topic whose start is all zero
    starts afresh. The other options are those of ``pagerank``.

    >>> topics = topic_pagerank(from_edges([(0, 1), (1, 0)]), [[1, 0], [0, 1]])
    >>> topics.scores.round(2).tolist(), topics.blend([3, 1]).round(2).tolist()
    ([[0.54, 0.46], [0.46, 0.54]], [0.52, 0.48])

    Haveliwala (2002).
    """
    graph = as_graph(adjacency)
    stopping = checked_stopping(damping, tolerance, max_iterations)
    check_choice("dangling", dangling, Dangling)
    jumps = _as_distributions(teleports, graph.size)
    first = None if start is None else as_weights("the start", start, jumps.shape)
    mass = np.ones(jumps.shape[1])
    if 0 in jumps.shape:
        return TopicScores(np.zeros(jumps.shape), 0, 0.0, 0.0, mass)
    problem = _Problem(graph, float(damping), jumps, dangling, stopping)
    known = None if first is None else problem.already_solved(first)
    result = known or problem.solve(first)
    if dangling == "teleport":
        mass = masses(graph, result.scores, damping)
    return TopicScores(result.scores, result.iterations, result.residual, result.error_bound, mass)


def blend_scores(scores: Floats, masses: Floats, weights: ArrayLike) -> Floats:
    """Blend stored topic scores exactly as one run on the mixed teleport vector would give them.

    ``scores`` may be any of the rows. A plain weighted sum would be wrong, because a topic whose
    surfers often end on dangling nodes teleports more often than the others.
    """
    shares = as_distribution("the vector of topic weights", weights, len(masses)) * masses
    blend: Floats = np.einsum("nk,k->n", scores, shares / shares.sum())
    return blend


@dataclass(frozen=True, eq=False)
class _Problem:
    graph: Graph
    damping: float
    jumps: csr_array
    dangling: Dangling
    stopping: Stopping

    def already_solved(self, start: Floats) -> Scores | None:
        """The start, if every column of it is within the tolerance."""
        residual = bound = 0.0
        for topic, scores in enumerate(start.T):
            surfer = self._surfer(self.jumps[:, topic])
            if not (known := already_solved(surfer, scores.copy(), self.stopping.tolerance)):
                return None
            residual, bound = max(residual, known.residual), max(bound, known.error_bound)
        return Scores(start.copy(), 1, residual, bound)

    def solve(self, start: Floats | None) -> Scores:
        if not isinstance(self.graph, LocalGraph):
            surfer = self._surfer(self.jumps)
            first = surfer.teleport
            if start is not None:
                first = np.where(start.any(axis=0), start, first)
            return power(surfer, first / column_sums(first), self.stopping)
        # Threads share out the topics if there are enough, and the nodes if not.
        system = GaussSeidel(self.graph, self.damping, split=self.jumps.shape[1] <= WIDTH)
        result = system.solve_many(self.jumps, start, self.stopping)
        if self.dangling == "teleport":
            return result
        return with_uniform_dangling(self._surfer(self.jumps), result, system.solve, self.stopping)

    def _surfer(self, jumps: Sparse) -> Surfer:
        return Surfer(self.graph, self.damping, jumps.toarray(), self.dangling)


def _as_distributions(teleports: ArrayLike | Sparse, size: int) -> csr_array:
    """Sparse, with each column scaled to sum 1."""
    given: Sparse = teleports if issparse(teleports) else np.asarray(teleports)
    if given.ndim != 2 or given.shape[0] != size:
        raise InputError(
            f"the teleport vectors have the shape {given.shape}.",
            f"Give a row for each of the {size} nodes, and a column for each topic.",
        )
    rows = as_rows("the teleport matrix", given if issparse(given) else _sparse(given))
    weights = rows.data.astype(np.float64)
    totals = np.bincount(rows.indices, weights, rows.shape[1])
    if size and not totals.all():
        raise InputError(
            f"the teleport vector in column {totals.argmin()} is all zero.",
            "Give the topic a seed, or leave it out.",
        )
    return csr_array((weights / totals[rows.indices], rows.indices, rows.indptr), rows.shape)


def _sparse(dense: Floats) -> csr_array:
    """SciPy's own conversion takes ten times as long."""
    coords = np.unravel_index(np.flatnonzero(dense != 0), dense.shape)
    values = as_weights("the teleport matrix", dense[coords], coords[0].shape)
    return csr_array((values, coords), dense.shape)
