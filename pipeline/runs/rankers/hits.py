"""The rankers that give each node a score as a hub and one as an authority."""

import logging
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .... import ranking
from ....ranking.graph import as_local
from ....ranking.results import HubsAndAuthorities
from ....storage.io.arrays import Ids
from ..context import Assignment, NothingToRankError, Outcome, Score, convergence

log = logging.getLogger(__name__)


def hits(assignment: Assignment) -> Outcome:
    warm_start = assignment.options.hits_warm_start
    result = ranking.hits(assignment.graph, warm_start=warm_start, **_settings(assignment))
    return both_scores(assignment.job.ranker, result)


def accelerated_hits(assignment: Assignment) -> Outcome:
    result = ranking.accelerated_hits(assignment.graph, **_settings(assignment))
    return both_scores(assignment.job.ranker, result)


def weighted_hits(assignment: Assignment) -> Outcome:
    if assignment.snapshot.summary.node_kind == "id":
        raise NothingToRankError("it needs hosts, and the nodes are plain ids.")
    result = ranking.weighted_hits(assignment.graph, _hosts(assignment), **_settings(assignment))
    return both_scores(assignment.job.ranker, result)


def salsa(assignment: Assignment) -> Outcome:
    return both_scores(assignment.job.ranker, ranking.salsa(assignment.graph))


def both_scores(name: str, result: HubsAndAuthorities) -> Outcome:
    scores = [Score(f"{name}-authority", result.authorities), Score(f"{name}-hub", result.hubs)]
    return Outcome(scores, convergence(result))


def _settings(assignment: Assignment) -> dict[str, Any]:
    options = assignment.options
    return {
        "tolerance": options.tolerance,
        "norm": options.hits_norm,
        "zeta": options.hits_zeta,
        "max_iterations": options.max_iterations,
    }


def _hosts(assignment: Assignment) -> Ids:
    """Each node's host. Where that would leave no link, each node counts as a host of its own."""
    matrix = as_local(assignment.graph, "weighted HITS").matrix
    if assignment.job.level == "page" and matrix.nnz:
        hosts = assignment.snapshot.groups("host")
        if _joins_hosts(matrix, hosts):
            return hosts
        log.info("No link leaves its host, so weighted HITS keeps the links within hosts.")
    return np.arange(matrix.shape[0], dtype=np.int32)


def _joins_hosts(matrix: csr_array, hosts: Ids) -> bool:
    """A host is one range of nodes, so each row's first and last target tell."""
    rows = np.flatnonzero(np.diff(matrix.indptr))
    outermost = matrix.indices[matrix.indptr[rows]], matrix.indices[matrix.indptr[rows + 1] - 1]
    return any((hosts[targets] != hosts[rows]).any() for targets in outermost)
