"""The exact effect of changed links on a stored PageRank vector.

Let ``Z = (I − d Pᵀ)⁻¹``, so that PageRank x is ``Z v`` scaled to sum 1. A new link from s to t that
takes a share α of the weight of s changes one row of P. By the Sherman-Morrison formula, x becomes

    x + x[s] g / (1 − g[s]),   with   g = α (d Z e_t − Z e_s + e_s),

again scaled to sum 1. Each column ``Z e_s`` is a personalised PageRank, and one pass over the links
serves many of them.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from .. import ranking
from ..pipeline.runs.stored_inputs import PageRankProblem
from ..ranking.arrays import Floats, Integers, ratio
from ..ranking.graph import as_graph

_TOLERANCE = 1e-11
_COLUMNS_PER_SOLVE = 16
# Estimates only choose the candidates, for which 1% of the gain is precise enough.
_ESTIMATE_ERROR = 0.01


class LinkEffects:
    """Solves the PageRank problem of a run, with its settings, on graphs with other links."""

    def __init__(self, problem: PageRankProblem) -> None:
        self.problem = problem
        self._graph = as_graph(problem.matrix)
        # The solvers refuse a tolerance that rounding alone would exceed.
        self._tolerance = max(min(problem.tolerance, _TOLERANCE), 2e-15 / (1 - problem.damping))

    @cached_property
    def scores(self) -> Floats:
        """The scores before any change. They are the stored ones, unless those were cut short."""
        problem = self.problem
        if problem.converged and problem.tolerance <= 10 * _TOLERANCE:
            return np.array(problem.scores, np.float64)
        return self._solve(problem.matrix)

    def weights(self, sources: Integers, targets: Integers) -> Floats:
        """Return the weight of each of these links. It is 0 where there is no link."""
        return np.asarray(self.problem.links[sources, targets]) if len(sources) else np.empty(0)

    def weights_with_link(self, sources: Integers, targets: Integers) -> Floats:
        """Return each edge's weight after a link is added in the content of its source."""
        before = self.weights(sources, targets)
        after = before + 1 if self.problem.graph.weighted else np.where(before > 1, before, 1.0)
        return np.where(self.problem.counts(sources, targets), after, before)

    def with_weights(self, sources: Integers, targets: Integers, weights: Floats) -> Floats:
        """Return all scores after some distinct edges get new weights. 0 removes an edge."""
        links, change = self.problem.links, weights - self.weights(sources, targets)
        if not change.any():
            return self.scores
        changed = links + csr_array((change, (sources, targets)), shape=links.shape)
        return self._solve(ranking.back_button(changed) if self.problem.back_button else changed)

    def estimated_gains(self, sources: Integers, target: int) -> Floats:
        """Estimate, to first order, what the target gains by a link from each of the sources."""
        damping, shares = self.problem.damping, ratio(self.problem.damping, self._graph.outdegree)
        # Row t of Z: how often a surfer who starts at each node visits the target.
        visits = np.zeros(self._graph.size)
        for _ in range(min(int(np.log(_ESTIMATE_ERROR) / np.log(max(damping, 0.01))) + 1, 100)):
            visits = shares * self._graph.matvec(visits)
            visits[target] += 1
        redirected = self.scores[sources] * self._new_shares(sources, target)
        gains: Floats = redirected * (damping * visits[target] - visits[sources])
        return gains

    def scores_with_link(self, sources: Integers, target: int) -> Floats:
        """Return the target's exact score with one new link, for each of the sources in turn."""
        if self.problem.back_button:
            # A new link also changes which links lead back, so more than one row of P changes.
            return np.array([self._with_one_link(source, target) for source in sources])
        x, damping, after = self.scores, self.problem.damping, []
        columns = self._columns(np.r_[target, sources])
        from_target = damping * next(columns)
        shares = self._new_shares(sources, target)
        for source, share, column in zip(sources, shares, columns, strict=True):
            g = share * (from_target - column)
            g[source] += share
            scale = x[source] / (1 - g[source])
            after.append((x[target] + scale * g[target]) / (1 + scale * g.sum()))
        return np.array(after)

    def _with_one_link(self, source: int, target: int) -> float:
        ends = np.array([source]), np.array([target])
        return float(self.with_weights(*ends, self.weights_with_link(*ends))[target])

    def _new_shares(self, sources: Integers, target: int) -> Floats:
        """Return α, the share of each source's weight that its new link would take."""
        targets = np.full(len(sources), target)
        added = self.weights_with_link(sources, targets) - self.weights(sources, targets)
        return ratio(added, self._graph.outdegree[sources] + added)

    def _columns(self, nodes: Integers) -> Iterator[Floats]:
        """Yield the column of Z for each node."""
        problem, size = self.problem, self._graph.size
        # If dangling nodes jump by the teleport vector, their rows of P can be left empty.
        uniform = problem.dangling == "uniform" and problem.teleport is not None
        for start in range(0, len(nodes), _COLUMNS_PER_SOLVE):
            block = nodes[start : start + _COLUMNS_PER_SOLVE]
            count = len(block)
            solved = ranking.topic_pagerank(
                self._graph,
                csc_array((np.ones(count), block, np.arange(count + 1)), (size, count)),
                problem.damping,
                self._tolerance,
                dangling="uniform" if uniform else "teleport",
            )
            masses = np.full(count, 1 / (1 - problem.damping)) if uniform else solved.masses
            yield from (column * mass for column, mass in zip(solved.scores.T, masses, strict=True))

    def _solve(self, matrix: csr_array) -> Floats:
        problem = self.problem
        return ranking.pagerank(
            matrix,
            problem.damping,
            self._tolerance,
            teleport=problem.teleport,
            dangling=problem.dangling,
            start=problem.scores,
        ).scores
