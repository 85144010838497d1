"""Rebuild what a stored run computed with: its PageRank problem and its tensor."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array, csr_array

from ...errors import AnchorrankError, NotFoundError, UsageError
from ...ranking.arrays import ratio
from ...ranking.back_button import back_button
from ...storage.graph_types import Level, LinkFilter
from ...storage.ordering import Vector
from ...storage.run_folder import RunFolder, run_snapshot
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import UrlStore
from ...storage.sql.records import RankerReport, RankerTask, Ranking, Run
from ...storage.workspace import Workspace
from ..inputs.seeds.teleports import read_teleports
from ..matrices.adjacency import build_graph, passes_filter
from ..matrices.anchor_tensor import AnchorTensor, build_tensor, with_back_button
from ..matrices.options import GraphOptions, TensorOptions
from ..results.catalog import find_ranking, get_run, list_runs
from .matrix_cache import MatrixCache, graph_options, tensor_options
from .options import RankOptions
from .seed_matching import match_entries
from .seed_sets import WeightedSeeds


@dataclass(frozen=True, kw_only=True, eq=False)
class PageRankProblem:
    """The inputs from which a run computed ``pagerank`` or ``content-pagerank`` for pages."""

    ranking: Ranking
    snapshot: Snapshot
    scores: Vector
    """The stored solution."""
    graph: GraphOptions
    links: csr_array
    """The weighted edges, without those of the back button."""
    matrix: csr_array
    """What the solver got: ``links``, with the back button if the run used it."""
    teleport: Vector | None
    """A distribution over the pages, or None for the uniform one."""
    damping: float
    dangling: Literal["teleport", "uniform"]
    tolerance: float
    back_button: bool
    converged: bool
    """False if --iterations or --stable-top stopped the solver before the exact scores."""

    def counts(self, sources: ArrayLike, targets: ArrayLike) -> NDArray[np.bool_]:
        """Return which links between these pages would make an edge under the run's filter."""
        pages = (np.array(each, np.int32, ndmin=1) for each in (sources, targets))
        starts, ends = np.broadcast_arrays(*pages)
        return passes_filter(self.snapshot, starts, ends, self.graph)


@dataclass(frozen=True, slots=True)
class NamedTensor(AnchorTensor):
    names: UrlStore
    """The names of its nodes. Those of sections depend on the run."""


def pagerank_problem(
    workspace: Workspace,
    by: str = "pagerank",
    *,
    links: LinkFilter | None = None,
    run: int | None = None,
) -> PageRankProblem:
    """Rebuild the matrix, teleport vector and settings behind a stored PageRank of pages."""
    if by.strip().lower().replace("_", "-") not in ("pagerank", "content-pagerank"):
        raise UsageError(f'--by is "{by}".', "Use pagerank or content-pagerank.")
    ranking = find_ranking(workspace, by, "page", links=links, run=run)
    options = stored_options(get_run(workspace, ranking.run_id))
    task = RankerTask(ranking.score_name, "page", ranking.links)
    folder = RunFolder.of(workspace, ranking.run_id)
    snapshot = run_snapshot(workspace, ranking.snapshot_id, ranking.run_id)
    graph = graph_options(
        task, weighted=options.weighted, skip_boilerplate=options.skip_boilerplate
    )
    edges = build_graph(snapshot, graph)
    problem = PageRankProblem(
        ranking=ranking,
        snapshot=snapshot,
        scores=folder.vector(ranking.file),
        graph=graph,
        links=edges,
        matrix=back_button(edges) if options.back_button else edges,
        teleport=None,
        damping=options.damping,
        dangling=options.dangling,
        tolerance=options.tolerance,
        back_button=options.back_button,
        converged=not (options.iterations or options.stable_top),
    )
    if options.teleport is None:
        return problem
    if (weights := folder.teleport(task)) is None:
        weights = _unstored_teleport(problem, options.teleport)
    return replace(problem, teleport=weights / weights.sum())


def run_tensor(
    workspace: Workspace, snapshot: Snapshot, *, run: int | None = None, level: Level | None = None
) -> NamedTensor:
    """Rebuild the tensor that the newest run on a snapshot decomposed, or that ``run`` did.

    If there is none, or none at ``level``, this builds the one that ``rank`` would.
    """
    runs = [r for r in list_runs(workspace) if r.snapshot_id == snapshot.id and run in (None, r.id)]
    decomposed = [
        (each, report)
        for each in runs
        for report in each.rankers
        if (report.ranker, report.status) == ("tophits", "done")
    ]
    at_level = [(each, report) for each, report in decomposed if level in (None, report.level)]
    source = next((each for each, _ in at_level or decomposed), runs[0] if runs else None)
    if source is not None:
        snapshot = run_snapshot(workspace, snapshot.id, source.id)
    if at_level:
        tensor = _decomposed_tensor(workspace, snapshot, *at_level[0])
    else:
        tensor = _new_tensor(snapshot, stored_options(source) if source else RankOptions(), level)
    parts = (getattr(tensor, field.name) for field in fields(AnchorTensor))
    return NamedTensor(*parts, names=snapshot.names(tensor.level))  # type: ignore[misc]


def stored_options(run: Run) -> RankOptions:
    """Return a run's options. Runs from before ``--tensor`` existed used the paper's tensor."""
    known = {field.name for field in fields(RankOptions)} & run.options.keys()
    values: dict[str, Any] = {"tensor": "paper"} | {name: run.options[name] for name in known}
    return RankOptions(**values)


def _decomposed_tensor(
    workspace: Workspace, snapshot: Snapshot, run: Run, report: RankerReport
) -> AnchorTensor:
    used = stored_options(run)
    options, skip = tensor_options(used), used.skip_boilerplate
    if recipe := RunFolder.of(workspace, run.id).tensor_recipe(report):
        options, skip = TensorOptions(**recipe["options"]), recipe["skip_boilerplate"]
    tensor = build_tensor(snapshot, options, skip_boilerplate=skip)
    return with_back_button(tensor) if used.back_button else tensor


def _new_tensor(snapshot: Snapshot, options: RankOptions, level: Level | None) -> AnchorTensor:
    if level is None and snapshot.summary.node_kind == "id":
        level = "page"
    options = replace(options, tensor_level=level or options.tensor_level)
    if chosen := MatrixCache(snapshot, options).local_tensor():
        return chosen.tensor
    level = tensor_options(options).tensor_level
    size = snapshot.size(level)
    return AnchorTensor(coo_array((size, size, 0)), np.empty(0, np.int64), [], [], level)


def _unstored_teleport(problem: PageRankProblem, file: Path) -> Vector:
    """Find the teleport vector of a run that stored only the name of its file.

    The file may have changed since then. Converged scores determine the vector too, to within
    their tolerance, so they are used to check the file and, if necessary, to replace it.
    """
    implied = _implied_teleport(problem) if problem.converged else None
    slack = 10 * problem.tolerance / (1 - problem.damping)
    with suppress(AnchorrankError, OSError):
        weights = read_teleports(file)
        nodes = match_entries(problem.snapshot, list(weights), ["page"])
        seeds = WeightedSeeds(np.array(list(weights.values())), nodes)
        vector = seeds.vector("page", problem.ranking.nodes)
        vector = ratio(vector, vector.sum())
        if vector.any() and (implied is None or np.abs(vector - implied).sum() <= slack):
            return vector
    if implied is None:
        raise NotFoundError(
            f"run {problem.ranking.run_id} used --teleport {file}, which can no longer be read.",
            "Restore that file, or run `anchorrank rank` again.",
        )
    return implied


def _implied_teleport(problem: PageRankProblem) -> Vector:
    """Solve the PageRank equation for the teleport vector."""
    scores, outdegree = problem.scores, problem.matrix.sum(axis=1)
    jumps = scores - problem.damping * (ratio(scores, outdegree) @ problem.matrix)
    if problem.dangling == "uniform":
        jumps -= problem.damping * scores[outdegree == 0].sum() / len(scores)
    jumps = jumps.clip(min=0)
    return ratio(jumps, jumps.sum())
