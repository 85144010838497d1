"""Weighted HITS, in which each host has one vote and relevance limits topic drift."""

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ..jit import kernel
from .arrays import Floats, Integers, frozen
from .checks import as_hosts, as_weights, check_choice, check_scale
from .graph import Adjacency, LocalGraph, as_local
from .hits import HitsSolver, Iteration, Norm
from .labels import NodeWeights
from .results import HubsAndAuthorities, with_labels
from .scipy_graph import ScipyGraph

RelevanceOf: TypeAlias = Literal["receiver", "voter"]


def weighted_hits(
    adjacency: Adjacency,
    hosts: ArrayLike | Mapping[Any, Any],
    tolerance: float = 1e-10,
    *,
    relevance: NodeWeights | None = None,
    relevance_of: RelevanceOf = "receiver",
    norm: Norm = "sum",
    zeta: float = 1.0,
    solver: HitsSolver = "arnoldi",
    max_iterations: int = 10_000,
) -> HubsAndAuthorities:
    """Run HITS so that no host can outvote many.

    Links within a host weigh 0. Where k pages of one host link to a page, each link weighs 1/k
    towards its authority; where a page links to m pages of one host, each weighs 1/m towards its
    hub score. The other options are those of ``hits``.

    Args:
        hosts: The host of each node, as an array or by label.
        relevance: A weight for each node, such as its similarity to a query.
        relevance_of: Whose relevance scales a vote: that of the node that gets or gives it.

    >>> from anchorrank.ranking import weighted_hits
    >>> links = [(0, 3), (1, 3), (2, 3), (2, 4)]
    >>> weighted_hits(links, hosts=[0, 0, 1, 2, 3]).authorities.round(2).tolist()
    [0.0, 0.0, 0.0, 0.62, 0.38]

    References:
        K. Bharat and M. Henzinger. Improved algorithms for topic distillation in a hyperlinked
        environment. ACM SIGIR Conference, 1998.
    """
    graph = adjacency if isinstance(adjacency, ScipyGraph) else as_local(adjacency, "weighted HITS")
    iteration = Iteration(tolerance, norm, zeta, solver, max_iterations)
    check_choice("relevance_of", relevance_of, RelevanceOf)
    receiver = voter = np.ones(graph.size)
    if relevance is not None:
        weights = as_weights(
            "relevance", graph.labels.weights("relevance", relevance), (graph.size,)
        )
        check_scale("relevance", weights.max(initial=0))
        receiver, voter = (weights, voter) if relevance_of == "receiver" else (receiver, weights)
    host_ids = as_hosts(graph.labels.groups("hosts", hosts), graph.size)
    inward, outward = (
        _votes(graph, frozen(host_ids))
        if isinstance(graph, LocalGraph)
        else _votes_without_kernels(graph, host_ids)
    )

    def to_authorities(hubs: Floats) -> Floats:
        return receiver * inward.matvec(voter * hubs)

    def to_hubs(authorities: Floats) -> Floats:
        return receiver * outward.matvec(voter * authorities)

    start = to_authorities(np.ones(graph.size))
    result = iteration.run(start, lambda a: to_authorities(to_hubs(a)), to_hubs)
    return with_labels(result, graph.labels)


def _votes(graph: LocalGraph, hosts: Integers) -> tuple[LocalGraph, LocalGraph]:
    """Each node's links from other hosts, and to other hosts, with one vote for each host."""
    between = np.empty(len(graph.targets), bool)
    offsets = np.zeros_like(graph.matrix.indptr)
    _mark_between_hosts(graph.offsets, graph.targets, hosts, between, offsets)
    weights = graph.matrix.data[between].astype(np.float64)
    outward = csr_array((weights, graph.matrix.indices[between], offsets), graph.matrix.shape)
    inward = csr_array(outward.T)
    return _shared(inward, hosts), _shared(outward, hosts)


def _votes_without_kernels(graph: ScipyGraph, hosts: Integers) -> tuple[ScipyGraph, ScipyGraph]:
    links = graph.matrix.tocoo()
    between = hosts[links.row] != hosts[links.col]
    sources, targets, weights = links.row[between], links.col[between], links.data[between]

    def shared(rows: Integers, columns: Integers) -> ScipyGraph:
        pairs = rows.astype(np.int64) << 32 | hosts[columns]
        _, groups, sizes = np.unique(pairs, return_inverse=True, return_counts=True)
        return ScipyGraph(csr_array((weights / sizes[groups], (rows, columns)), links.shape))

    return shared(targets, sources), shared(sources, targets)


def _shared(matrix: csr_array, hosts: Integers) -> LocalGraph:
    links = LocalGraph(matrix)
    _share_within_hosts(links.offsets, links.targets, hosts, matrix.data, np.zeros(len(hosts)))
    return LocalGraph(matrix)


@kernel
def _mark_between_hosts(
    offsets: Integers, targets: Integers, hosts: Integers, between: Integers, kept: Integers
) -> None:
    count = 0
    for row in range(len(hosts)):
        for link in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            between[link] = hosts[targets[link]] != hosts[row]
            count += between[link]
        kept[row + 1] = count


@kernel
def _share_within_hosts(
    offsets: Integers, targets: Integers, hosts: Integers, weights: Floats, counts: Floats
) -> None:
    """Divide each link's weight by the number of its row's links to the same host."""
    for row in range(len(hosts)):
        for link in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            counts[hosts[targets[link]]] += 1
        for link in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            weights[link] /= counts[hosts[targets[link]]]
        for link in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            counts[hosts[targets[link]]] = 0
