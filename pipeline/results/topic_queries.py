"""Queries to the TOPHITS factors: which of them match, and whom they point to together."""

import logging
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ...errors import NotFoundError
from ...ranking.factors import Factors
from ...storage.graph_types import Level
from ...storage.ordering import Vector, best_first
from ...storage.run_folder import RunFolder
from ...storage.sql.database import reading
from ...storage.sql.records import NodeScore
from ...storage.sql.run_queries import StoredTask
from ...storage.workspace import Workspace
from ..matrices.anchor_tensor import tensor_analyser
from ..matrices.node_mapping import named_nodes
from ..matrices.options import TensorOptions
from ..text.analyser import Analyser
from .catalog import check_counts, find_job, get_run

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class StoredFactors:
    """A run's sparsified factors, with rows only for the nodes and terms that they use."""

    level: Level
    snapshot_id: int
    nodes: NDArray[np.int64]
    """The node of each row of the hubs and authorities, ascending."""
    factors: Factors
    stems: dict[str, int]
    """The row of each term."""
    analyser: Analyser

    def query(self, text: str) -> Vector:
        """The term vector of a query: 1 for each of its terms that the factors have."""
        vector = np.zeros(len(self.stems))
        vector[[self.stems[term] for term in self.analyser.terms(text) if term in self.stems]] = 1
        return vector


@dataclass(frozen=True)
class Blend:
    """The authorities and hubs of all factors, each factor weighted by its match to a query."""

    authorities: list[NodeScore]
    hubs: list[NodeScore]


def load_factors(
    workspace: Workspace, *, level: Level | None = None, run: int | None = None
) -> StoredFactors | None:
    """The latest TOPHITS factors, if there are any."""
    try:
        with reading(workspace) as connection:
            job = find_job(workspace, connection, "tophits", level, None, run)
    except NotFoundError:
        return None
    return _load(workspace, job) if job.report.status == "done" else None


def match_factors(workspace: Workspace, job: StoredTask, query: str) -> dict[int, float]:
    """The score of each factor that matches, by its number and best first."""
    stored = _load(workspace, job)
    scores = stored.factors.match(_query(stored, query))
    return {int(row) + 1: float(scores[row]) for row in best_first(scores) if scores[row] > 0}


def blend_topics(
    workspace: Workspace,
    query: str,
    *,
    level: Level | None = None,
    size: int = 10,
    run: int | None = None,
) -> Blend:
    """The best authorities and hubs for a query, over all topics. The arguments are ``topics``'."""
    check_counts(size=size)
    with reading(workspace) as connection:
        job = find_job(workspace, connection, "tophits", level, None, run)
    if job.report.status != "done":
        raise NotFoundError(f"run {job.run_id} has no topics: {job.report.reason}")
    stored = _load(workspace, job)
    names = workspace.snapshot(stored.snapshot_id).names(stored.level)
    blend = stored.factors.blend(_query(stored, query))

    def leaders(scores: Vector) -> list[NodeScore]:
        rows = best_first(scores, size)
        rows = rows[scores[rows] > 0]
        return named_nodes(names, stored.nodes[rows], scores[rows])

    return Blend(leaders(blend.authorities), leaders(blend.hubs))


def _query(stored: StoredFactors, text: str) -> Vector:
    vector = stored.query(text)
    if not (stored.factors.match(vector) > 0).any():
        logger.info("No topic has any of these words.")
    return vector


def _load(workspace: Workspace, job: StoredTask) -> StoredFactors:
    arrays = RunFolder.of(workspace, job.run_id).factors(job.report)
    used = get_run(workspace, job.run_id).options
    options = TensorOptions(**{f.name: used.get(f.name, f.default) for f in fields(TensorOptions)})
    return StoredFactors(
        job.report.level,
        job.snapshot_id,
        arrays.nodes,
        Factors(arrays.weights, arrays.hubs, arrays.authorities, arrays.terms, job.report.fit or 0),
        {stem: row for row, stem in enumerate(arrays.stems.tolist())},
        tensor_analyser(workspace.snapshot(job.snapshot_id), options),
    )
