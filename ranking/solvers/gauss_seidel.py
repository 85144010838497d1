"""PageRank by Gauss-Seidel sweeps, which use each new score at once (Arasu et al., 2002).

Where dangling nodes jump by the teleport vector v, PageRank is the solution of ``y = v + d Pᵀy``,
scaled to sum 1. Dangling nodes feed nothing in that system, so one last pass fills them in.

A sweep that changes y by δ leaves a residual of at most ``d ‖δ‖₁``, so y is within
``d ‖δ‖₁ / (1 − d)`` of the solution. Scaling to sum 1 can double that.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Floats, Integers
from ..checks import not_converged
from ..graph import LocalGraph
from ..kernels.lanes import WIDTH, aligned_zeros
from ..kernels.sweeps import copy_in_node_order, lower_products, step_back, sweep, votes_to_scores
from ..kernels.threads import in_parallel
from ..results import Scores
from .in_links import InLinks, Rows
from .surfer import Stopping, error_bound, masses

# Sweeps from one extrapolation to the next.
_CYCLE = 6
# To extrapolate, a block needs four times its memory. The largest graphs do not extrapolate.
_BLOCK_HISTORY_BYTES = 256 << 20


class GaussSeidel:
    """A graph prepared for any number of solves."""

    def __init__(self, graph: LocalGraph, damping: float, *, split: bool = True) -> None:
        self.graph, self.damping = graph, damping
        self.links = InLinks(graph, split=split)
        self.outdegree = graph.outdegree[self.links.nodes]
        self.outdegree[self.links.dangling.places] = 1
        self.gains = 1 / (self.outdegree - damping * self.links.loops)
        """The factor from a score to its vote per link. It includes the effect of a self-link."""

    def solve(
        self, teleport: Floats, start: Floats, stopping: Stopping, *, extrapolate: bool = True
    ) -> Scores:
        """One PageRank vector."""
        if teleport.min() == teleport.max():
            jumps, rows = teleport[:1].copy(), np.zeros(len(teleport), np.uint32)
        else:
            jumps, rows = teleport[self.links.nodes], np.arange(len(teleport), dtype=np.uint32)
        scores = np.empty(len(teleport))
        run = _Run(self, jumps, rows, extrapolate=extrapolate)
        return Scores(scores, *run.into(scores[:, None], start[:, None], stopping))

    def solve_many(self, teleports: csr_array, start: Floats | None, stopping: Stopping) -> Scores:
        """A vector for each column. A thread takes eight of them through the links together."""
        seeds = np.flatnonzero(np.diff(teleports.indptr))
        rows = np.zeros(self.graph.size, np.uint32)
        rows[self.links.places[seeds]] = np.arange(1, len(seeds) + 1)
        scores = np.empty(teleports.shape)
        history_bytes = self.links.dangling.places.start * _CYCLE * WIDTH * 4

        def solve_block(columns: slice) -> tuple[int, float, float]:
            out = scores[:, columns]
            jumps = aligned_zeros(len(seeds) + 1, (WIDTH,))
            jumps[1:, : out.shape[1]] = teleports[seeds][:, columns].toarray()
            run = _Run(self, jumps, rows, extrapolate=history_bytes <= _BLOCK_HISTORY_BYTES)
            return run.into(out, None if start is None else start[:, columns], stopping)

        blocks = [slice(first, first + WIDTH) for first in range(0, scores.shape[1], WIDTH)]
        iterations, residuals, bounds = zip(*in_parallel(solve_block, blocks), strict=True)
        return Scores(scores, max(iterations), max(residuals), max(bounds))


class _Run:
    """One solve. The node at place p has the teleport weights ``jumps[jump_rows[p]]``."""

    def __init__(
        self, system: GaussSeidel, jumps: Floats, jump_rows: Integers, *, extrapolate: bool
    ) -> None:
        self.system, self.links = system, system.links
        self.jumps, self.jump_rows = jumps, jump_rows
        self.lanes = jumps.shape[1:]
        self.votes = aligned_zeros(2 * self.links.size, self.lanes)
        self.columns = self.votes[: self.links.size].reshape(self.links.size, -1)
        recorded = self.links.dangling.places.start if extrapolate else 0
        self.changes = np.empty((_CYCLE, recorded, *self.lanes), np.float32)

    def into(
        self, out: Floats, start: Floats | None, stopping: Stopping
    ) -> tuple[int, float, float]:
        """Write the scores to ``out``. Returns the iterations, the residual and the error bound."""
        if start is not None:
            self._begin_at(start)
        iterations, residual = self._iterate(stopping)
        self.links.refresh_copies(self.votes)
        self._sweep(self.links.dangling)
        totals = np.zeros((1, *self.lanes))
        votes_to_scores(self.votes, self.system.outdegree, totals)
        copy_in_node_order(self.columns, self.links.places, 1 / totals.ravel()[: out.shape[1]], out)
        return iterations, residual, error_bound(2 * residual, self.system.damping)

    def _begin_at(self, start: Floats) -> None:
        """A column at a time, to hold no second block in memory."""
        graph, damping = self.system.graph, self.system.damping
        for scores, votes in zip(start.T, self.columns.T, strict=False):
            if total := scores.sum():
                scale = masses(graph, scores, damping, total) / total
                np.divide(scores[self.links.nodes] * scale, self.system.outdegree, out=votes)

    def _iterate(self, stopping: Stopping) -> tuple[int, float]:
        damping, pace = self.system.damping, np.inf
        for iterations in range(1, stopping.max_iterations + 1):
            residual = self._sweep_all((iterations - 1) % _CYCLE)
            if error_bound(2 * residual, damping) <= stopping.tolerance:
                return iterations, residual
            # Extrapolation can diverge, so it pauses while the power method would be ahead.
            pace = residual if iterations == 1 else pace * damping
            if iterations % _CYCLE == 0 and self.changes.size and residual <= pace:
                self._extrapolate()
        raise not_converged("PageRank", stopping.max_iterations, residual)

    def _sweep_all(self, slot: int) -> float:
        """The largest L1 change of a vector, as a share of its sum."""
        self.links.refresh_copies(self.votes)
        total, moved = self._total(lambda rows: self._sweep(rows, slot))
        # The scores sum to 1 at least, as the teleport vector does.
        return float((moved / np.maximum(total, 1)).max())

    def _sweep(self, rows: Rows, slot: int = 0) -> Floats:
        links, sums = self.links, np.zeros((2, *self.lanes))
        sweep(
            links.lengths,
            links.sources,
            links.weights,
            rows.bounds,
            self.system.damping,
            self.jumps,
            self.jump_rows,
            self.system.gains,
            self.votes,
            self.changes[slot],
            sums,
        )
        return sums

    def _extrapolate(self) -> None:
        """Move to the mixture of the last iterates whose changes best cancel (Eddy, 1979)."""
        flat, width = self.changes.reshape(_CYCLE, -1), self.columns.shape[1]

        def columns(rows: Rows) -> tuple[int, int]:
            return rows.places.start * width, rows.places.stop * width

        weights = _cancelling(self._total(lambda rows: lower_products(flat, *columns(rows))))
        # The mixture is the last iterate minus these shares of each change but the first.
        shares, gains = np.cumsum(weights[:-1]), self.system.gains
        in_parallel(
            lambda rows: step_back(flat[1:], *columns(rows), shares, gains, self.votes),
            self.links.parts,
        )

    def _total(self, task: Callable[[Rows], Floats]) -> Floats:
        return reduce(np.add, in_parallel(task, self.links.parts))


def _cancelling(lower: Floats) -> Floats:
    """The weights, summing to 1, of the shortest mixture of vectors with these inner products."""
    inverse_lengths = 1 / np.sqrt(lower.diagonal() + 1e-90)
    cosines = (lower + np.tril(lower, -1).T) * np.outer(inverse_lengths, inverse_lengths)
    ridge = 1e-10 * np.eye(len(lower))
    weights: Floats = inverse_lengths * np.linalg.solve(cosines + ridge, inverse_lengths)
    return weights / float(weights.sum())
