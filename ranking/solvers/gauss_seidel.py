"""PageRank by Gauss-Seidel sweeps, which use each new score at once (Arasu et al., 2002).

Where dangling nodes jump by the teleport vector v, PageRank is the solution of ``y = v + d Pᵀy``,
scaled to sum 1. Dangling nodes feed nothing in that system, so one last pass fills them in.

A sweep that changes y by δ leaves a residual of at most ``d ‖δ‖₁``, so y is within
``d ‖δ‖₁ / (1 − d)`` of the solution. Scaling to sum 1 can double that.
"""

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Floats, Integers, is_broadcast, ratio
from ..checks import not_converged
from ..graph import LocalGraph
from ..kernels.lanes import WIDTH, aligned_zeros
from ..kernels.sweeps import block_products, copy_in_node_order, step_back, sweep, votes_to_scores
from ..kernels.threads import Result, in_parallel
from ..results import Scores
from .in_links import InLinks, Rows
from .surfer import Stopping, error_bound, masses

# Sweeps from one extrapolation to the next.
_CYCLE = 6
# Each site converges at a rate of its own, so each run of this many places extrapolates by itself.
_PLACES_PER_MIXTURE = 2048
# Where rank is still arriving, a run's own history misleads, so that of its whole part counts too.
_SHARE_OF_WHOLE = 0.1
# To extrapolate, a block needs four times its memory. The largest graphs do not extrapolate.
_BLOCK_HISTORY_BYTES = 256 << 20
# A shorter sweep takes little longer than waking another thread for it.
_LINKS_FOR_THREADS = 1_000_000

# Laying out the in-links takes as long as 20 sweeps, so a graph keeps its last layout.
_LAYOUTS: WeakKeyDictionary[LocalGraph, InLinks] = WeakKeyDictionary()


class GaussSeidel:
    """A graph prepared for any number of solves."""

    def __init__(self, graph: LocalGraph, damping: float, *, split: bool = True) -> None:
        self.graph, self.damping = graph, damping
        links = _LAYOUTS.pop(graph, None)
        if links is None or (links.damping, links.split) != (damping, split):
            del links
            links = InLinks(graph, damping, split=split)
        self.links = _LAYOUTS[graph] = links

    def solve(
        self, teleport: Floats, start: Floats, stopping: Stopping, *, extrapolate: bool = True
    ) -> Scores:
        """One PageRank vector."""
        if is_broadcast(teleport):
            jumps, rows = teleport[:1].copy(), np.empty(0, np.uint32)
        else:
            jumps, rows = np.empty(len(teleport)), np.arange(len(teleport), dtype=np.uint32)
            jumps[self.links.places] = teleport
        scores = np.empty(len(teleport))
        run = _Run(self, jumps, rows, extrapolate=extrapolate)
        return Scores(scores, *run.into(scores[:, None], start[:, None], stopping))

    def solve_many(self, teleports: csr_array, start: Floats | None, stopping: Stopping) -> Scores:
        """A vector for each column. A thread takes eight of them through the links together."""
        seeds = np.flatnonzero(np.diff(teleports.indptr))
        rows = np.zeros(self.graph.size, np.uint32)
        rows[self.links.places[seeds]] = np.arange(1, len(seeds) + 1)
        scores = np.empty(teleports.shape)
        history_bytes = self.links.linking * _CYCLE * WIDTH * 4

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
        recorded = self.links.linking if extrapolate else 0
        self.changes = np.empty((_CYCLE, recorded, *self.lanes), np.float32)

    def into(
        self, out: Floats, start: Floats | None, stopping: Stopping
    ) -> tuple[int, float, float]:
        """Write the scores to ``out``. Returns the iterations, the residual and the error bound."""
        if start is not None:
            self._begin_at(start)
        iterations, residual = self._iterate(stopping)
        # The history is freed before the scores take up their memory.
        self.changes = np.empty((1, 0, *self.lanes), np.float32)
        self._sweep_all(self.links.dangling, 0)
        self._write_scores(out)
        return iterations, residual, error_bound(2 * residual, self.system.damping)

    def _begin_at(self, start: Floats) -> None:
        """A column at a time, to hold no second block in memory."""
        links, damping = self.links, self.system.damping
        for scores, votes in zip(start.T, self.columns.T, strict=False):
            if is_broadcast(scores):
                score = 1 / (links.size - damping * links.linking)
                np.multiply(links.gains, score, out=votes)
            elif total := scores.sum():
                scale = masses(self.system.graph, scores, damping, total) / total
                votes[links.places] = ratio(scores * scale, links.outdegree)

    def _write_scores(self, out: Floats) -> None:
        links, ranges = self.links, self.system.graph.parts

        def total_of(nodes: slice) -> Floats:
            sums = np.zeros((1, *self.lanes))
            votes_to_scores(self.votes, links.places[nodes], links.outdegree[nodes], sums)
            return sums.ravel()[: out.shape[1]]

        scales = 1 / np.sum(in_parallel(total_of, ranges), axis=0)
        in_parallel(
            lambda nodes: copy_in_node_order(self.columns, links.places[nodes], scales, out[nodes]),
            ranges,
        )

    def _iterate(self, stopping: Stopping) -> tuple[int, float]:
        damping, pace = self.system.damping, np.inf
        for iterations in range(1, stopping.max_iterations + 1):
            residual = self._sweep_all(self.links.parts, (iterations - 1) % _CYCLE)
            if error_bound(2 * residual, damping) <= stopping.tolerance:
                return iterations, residual
            # Extrapolation can diverge, so it pauses while the power method would be ahead.
            pace = residual if iterations == 1 else pace * damping
            if iterations % _CYCLE == 0 and self.changes.size and residual <= pace:
                self._each(self._extrapolate, self.links.parts)
        raise not_converged("PageRank", stopping.max_iterations, residual)

    def _sweep_all(self, parts: Sequence[Rows], slot: int) -> float:
        """The largest L1 change of a vector, as a share of its sum."""
        self.links.refresh_copies(self.votes)
        total, moved = np.sum(self._each(lambda rows: self._sweep(rows, slot), parts), axis=0)
        # The scores sum to 1 at least, as the teleport vector does.
        return float((moved / np.maximum(total, 1)).max())

    def _each(self, task: Callable[[Rows], Result], parts: Sequence[Rows]) -> list[Result]:
        if len(self.links.sources) * self.columns.shape[1] < _LINKS_FOR_THREADS:
            return [task(rows) for rows in parts]
        return in_parallel(task, parts)

    def _sweep(self, rows: Rows, slot: int) -> Floats:
        links, sums = self.links, np.zeros((2, *self.lanes))
        sweep(
            links.lengths,
            links.sources,
            links.weights,
            rows.bounds,
            self.system.damping,
            self.jumps,
            self.jump_rows,
            links.gains,
            self.votes,
            self.changes[slot],
            sums,
        )
        return sums

    def _extrapolate(self, rows: Rows) -> None:
        """Move to the mixture of the last iterates whose changes best cancel (Eddy, 1979)."""
        flat, width = self.changes.reshape(_CYCLE, -1), self.columns.shape[1]
        first, stop = rows.places.start * width, rows.places.stop * width
        block = _PLACES_PER_MIXTURE * width
        products = block_products(flat, first, stop, block)
        whole = products.sum(axis=0)
        products += _SHARE_OF_WHOLE * ratio(products[:, -1:, -1:], whole[-1, -1]) * whole
        # The mixture is the last iterate minus these shares of each change but the first.
        shares = np.cumsum(_cancelling(products)[:, :-1], axis=1)
        step_back(flat[1:], first, stop, block, shares, self.links.gains, self.votes)


def _cancelling(products: Floats) -> Floats:
    """For each matrix of inner products, the weights of the shortest mixture. They sum to 1."""
    inverse_lengths = 1 / np.sqrt(products.diagonal(axis1=1, axis2=2)[:, :, None] + 1e-90)
    cosines = products * inverse_lengths * inverse_lengths.mT + 1e-10 * np.eye(_CYCLE)
    weights = (inverse_lengths * np.linalg.solve(cosines, inverse_lengths))[:, :, 0]
    shares: Floats = weights / weights.sum(axis=1, keepdims=True)
    return shares
