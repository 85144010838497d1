"""PageRank."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import UsageError
from .arrays import Floats, uniform
from .checks import as_distribution, as_hosts, as_weights, check_choice, check_count
from .graph import Adjacency, LocalGraph, as_graph, as_local
from .labels import NodeWeights
from .results import Scores, with_labels
from .solvers.blockrank import blockrank_start
from .solvers.gauss_seidel import GaussSeidel
from .solvers.power import already_solved, power, power_steps
from .solvers.reordering import Reordering
from .solvers.surfer import Dangling, Stopping, Surfer, checked_stopping
from .solvers.top_order import until_top_is_stable
from .solvers.uniform_dangling import with_uniform_dangling

Solver: TypeAlias = Literal[
    "auto", "power", "gauss-seidel", "aitken", "quadratic", "reordering", "blockrank"
]


def pagerank(
    adjacency: Adjacency,
    damping: float = 0.85,
    tolerance: float = 1e-10,
    *,
    teleport: NodeWeights | None = None,
    dangling: Dangling = "teleport",
    solver: Solver = "auto",
    hosts: ArrayLike | Mapping[Any, Any] | None = None,
    start: NodeWeights | None = None,
    iterations: int | None = None,
    stable_top: int | None = None,
    max_iterations: int = 10_000,
) -> Scores:
    """Score nodes by the share of time that a random surfer spends on them.

    The scores x sum to 1 and solve ``x = d (Pᵀx + dangling mass · u) + (1 − d) v``, where P is the
    matrix with each row scaled to sum 1.

    Args:
        damping: d, the probability of following a link.
        tolerance: A bound on the L1 error, whatever the number of nodes.
        teleport: v, as an array or by label, for personalised PageRank. The default is uniform.
        dangling: u, where a surfer goes from a node without links: by ``teleport``, or "uniform".
        solver: All give the same scores. "auto" is Gauss-Seidel with extrapolation, the fastest.
        hosts: A label for each node, which "blockrank" needs.
        start: Scores to start from, such as the previous crawl's. If they are within the tolerance
            they are returned unchanged.
        iterations: Take exactly this many steps of the power method, whatever the error.
        stable_top: Stop early, once the error is too small to reorder this many of the best nodes.
            Scores within 0.01% of each other count as tied.

    >>> from anchorrank.ranking import pagerank
    >>> pagerank([(0, 1)]).scores.round(6).tolist()
    [0.350877, 0.649123]
    >>> round(pagerank([("a", "b"), ("b", "a")], teleport={"a": 1}).to_dict()["a"], 3)
    0.541

    References:
        L. Page, S. Brin, R. Motwani and T. Winograd. The PageRank citation ranking: bringing order
        to the Web. Technical report, Stanford InfoLab, 1998.
    """
    graph = as_graph(adjacency)
    stopping = checked_stopping(damping, tolerance, max_iterations)
    check_choice("dangling", dangling, Dangling)
    _check_method(solver, hosts, iterations, stable_top)
    labels = graph.labels
    teleport = None if teleport is None else labels.weights("the teleport vector", teleport)
    start = None if start is None else labels.weights("the start vector", start)
    jumps = (
        uniform(graph.size)
        if teleport is None
        else as_distribution("the teleport vector", teleport, graph.size)
    )
    first = jumps if start is None else as_distribution("the start vector", start, graph.size)
    if not graph.size:
        return with_labels(Scores(np.zeros(0), 0, 0.0, 0.0), labels)
    surfer = Surfer(graph, float(damping), jumps, "teleport" if teleport is None else dangling)
    if iterations is not None:
        return with_labels(next(islice(power_steps(surfer, first), iterations - 1, None)), labels)
    if start is not None and (
        known := already_solved(surfer, as_weights("the start", start, first.shape), tolerance)
    ):
        return with_labels(known, labels)
    spent = 0
    if solver == "blockrank" and hosts is not None and start is None:
        local = as_local(graph, "BlockRank")
        blocks = as_hosts(labels.groups("hosts", hosts), graph.size)
        first, spent = blockrank_start(local, blocks, damping, jumps, max_iterations)
    solve = _prepared(surfer, solver)
    result = (
        solve(first, stopping)
        if stable_top is None
        else until_top_is_stable(solve, first, stopping, stable_top)
    )
    return with_labels(replace(result, iterations=spent + result.iterations), labels)


def _check_method(
    solver: Solver, hosts: object, iterations: int | None, stable_top: int | None
) -> None:
    check_choice("solver", solver, Solver)
    if solver == "blockrank" and hosts is None:
        raise UsageError("the blockrank solver needs each node's host.", "Give hosts.")
    if stable_top is not None:
        check_count("stable_top", stable_top)
    if iterations is not None:
        check_count("iterations", iterations)
        if solver not in ("auto", "power") or stable_top is not None:
            raise UsageError(
                "a fixed number of iterations is possible only with the power method.",
                "Leave out iterations, or leave out solver and stable_top.",
            )


def _prepared(surfer: Surfer, solver: Solver) -> Callable[[Floats, Stopping], Scores]:
    """A function from a start to the scores."""
    if solver == "auto" and not isinstance(surfer.graph, LocalGraph):
        solver = "quadratic"
    if solver in ("auto", "gauss-seidel"):
        system = GaussSeidel(as_local(surfer.graph, "Gauss-Seidel"), surfer.damping)
        linear = partial(system.solve, extrapolate=solver == "auto")
    elif solver == "reordering":
        linear = partial(Reordering(as_local(surfer.graph, "reordering"), surfer.damping).solve)
    else:
        return partial(power, surfer, eigenvectors={"aitken": 1, "quadratic": 2}.get(solver, 0))
    if surfer.dangling == "teleport":
        return partial(linear, surfer.teleport)
    return lambda start, stopping: with_uniform_dangling(
        surfer, linear(surfer.teleport, start, stopping), linear, stopping
    )
