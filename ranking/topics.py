"""Topic-sensitive PageRank."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from ..errors import InputError
from .arrays import Floats
from .checks import Sparse, as_distribution, as_rows, as_weights, check_choice
from .graph import Adjacency, Graph, LocalGraph, as_graph
from .kernels.lanes import WIDTH
from .labels import Labels, NodeWeights, is_instance
from .results import Scores, with_labels
from .solvers.gauss_seidel import GaussSeidel
from .solvers.power import already_solved, power
from .solvers.surfer import Dangling, Stopping, Surfer, checked_stopping, column_sums, masses
from .solvers.uniform_dangling import with_uniform_dangling


@dataclass(frozen=True, eq=False)
class TopicScores(Scores):
    """A column of scores for each topic. Iterations, residual and bound are the worst topic's."""

    masses: Floats
    """The factor by which ``blend`` scales each topic's scores."""

    def blend(self, weights: NodeWeights) -> Floats:
        """Return the PageRank for a mixture of the topics, given a weight for each topic."""
        by_topic = self._topics.weights("the vector of topic weights", weights)
        return blend_scores(self.scores, self.masses, by_topic)

    @cached_property
    def _topics(self) -> Labels:
        return Labels(len(self.masses), noun="topic")

    def _vectors(self) -> dict[Any, Floats]:
        return dict(zip(self._topics, self.scores.T, strict=True))


def topic_pagerank(
    adjacency: Adjacency,
    teleports: ArrayLike | Sparse | Mapping[Any, NodeWeights],
    damping: float = 0.85,
    tolerance: float = 1e-10,
    *,
    dangling: Dangling = "teleport",
    start: ArrayLike | None = None,
    max_iterations: int = 10_000,
) -> TopicScores:
    """Compute a personalised PageRank for each topic, with one pass over the links for many.

    ``teleports`` maps each topic to its seeds, or is a dense or sparse matrix with a row for each
    node and a column for each topic. ``start`` and the scores are matrices of that shape. A column
    of zeros in ``start`` gives that topic no start. The other options are those of ``pagerank``.

    >>> from anchorrank.ranking import topic_pagerank
    >>> topics = topic_pagerank([(0, 1), (1, 0)], [[1, 0], [0, 1]])
    >>> topics.scores.round(2).tolist(), topics.blend([3, 1]).round(2).tolist()
    ([[0.54, 0.46], [0.46, 0.54]], [0.52, 0.48])

    References:
        T. Haveliwala. Topic-sensitive PageRank. International World Wide Web Conference, 2002.
    """
    graph = as_graph(adjacency)
    stopping = checked_stopping(damping, tolerance, max_iterations)
    check_choice("dangling", dangling, Dangling)
    topics, teleports = _seed_matrix(graph.labels, teleports)
    jumps = _as_distributions(teleports, graph.size)
    first = None if start is None else as_weights("the start", start, jumps.shape)
    mass = np.ones(jumps.shape[1])
    if 0 in jumps.shape:
        return _labelled(TopicScores(np.zeros(jumps.shape), 0, 0.0, 0.0, mass), graph, topics)
    problem = _Problem(graph, float(damping), jumps, dangling, stopping)
    known = None if first is None else problem.already_solved(first)
    result = known or problem.solve(first)
    if dangling == "teleport":
        mass = masses(graph, result.scores, damping)
    scores = TopicScores(
        result.scores, result.iterations, result.residual, result.error_bound, mass
    )
    return _labelled(scores, graph, topics)


def _seed_matrix(nodes: Labels, teleports: Any) -> tuple[Labels | None, ArrayLike | Sparse]:
    """Return the names of the topics, if they have any, and their seeds as a matrix."""
    is_frame = nodes.values is not None and is_instance(teleports, "pandas", "DataFrame")
    if not is_frame and not isinstance(teleports, Mapping):
        return None, teleports
    columns = np.zeros((nodes.size, len(teleports.keys())))
    for column, (topic, seeds) in zip(columns.T, teleports.items(), strict=True):
        name = f"the teleport vector of {topic!r}"
        column[:] = as_distribution(name, nodes.weights(name, seeds), nodes.size)
    return Labels(columns.shape[1], list(teleports), "topic"), columns


def _labelled(scores: TopicScores, graph: Graph, topics: Labels | None) -> TopicScores:
    if topics is not None:
        object.__setattr__(scores, "_topics", topics)
    return with_labels(scores, graph.labels)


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
        # The threads divide the topics among them if there are enough, and otherwise the nodes.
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
