"""The rankers that give each node a score as a hub and one as an authority."""

import logging
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .... import ranking
from ....ranking.graph import as_local
from ....ranking.results import HubsAndAuthorities
from ....storage.io.arrays import Ids
from ..context import NothingToRankError, RankerContext, RankerOutput, Score, convergence

logger = logging.getLogger(__name__)


def hits(context: RankerContext) -> RankerOutput:
    warm_start = context.options.hits_warm_start
    result = ranking.hits(context.graph, warm_start=warm_start, **_settings(context))
    return _hub_and_authority_scores(context.task.ranker, result)


def accelerated_hits(context: RankerContext) -> RankerOutput:
    result = ranking.accelerated_hits(context.graph, **_settings(context))
    return _hub_and_authority_scores(context.task.ranker, result)


def weighted_hits(context: RankerContext) -> RankerOutput:
    if context.snapshot.summary.node_kind == "id":
        raise NothingToRankError("it needs hosts, and the nodes are plain ids.")
    result = ranking.weighted_hits(context.graph, _hosts(context), **_settings(context))
    return _hub_and_authority_scores(context.task.ranker, result)


def salsa(context: RankerContext) -> RankerOutput:
    return _hub_and_authority_scores(context.task.ranker, ranking.salsa(context.graph))


def _hub_and_authority_scores(name: str, result: HubsAndAuthorities) -> RankerOutput:
    scores = [Score(f"{name}-authority", result.authorities), Score(f"{name}-hub", result.hubs)]
    return RankerOutput(scores, convergence(result))


def _settings(context: RankerContext) -> dict[str, Any]:
    options = context.options
    return {
        "tolerance": options.tolerance,
        "norm": options.hits_norm,
        "zeta": options.hits_zeta,
        "max_iterations": options.max_iterations,
    }


def _hosts(context: RankerContext) -> Ids:
    """Return each node's host. If no link leaves its host, each node counts as a host."""
    matrix = as_local(context.graph, "weighted HITS").matrix
    if context.task.level == "page" and matrix.nnz:
        hosts = context.snapshot.groups("host")
        if _joins_hosts(matrix, hosts):
            return hosts
        logger.info("No link leaves its host, so weighted HITS keeps the links within hosts.")
    return np.arange(matrix.shape[0], dtype=np.int32)


def _joins_hosts(matrix: csr_array, hosts: Ids) -> bool:
    """A host is one range of nodes, so it is enough to check each row's first and last target."""
    rows = np.flatnonzero(np.diff(matrix.indptr))
    outermost = matrix.indices[matrix.indptr[rows]], matrix.indices[matrix.indptr[rows + 1] - 1]
    return any((hosts[targets] != hosts[rows]).any() for targets in outermost)
