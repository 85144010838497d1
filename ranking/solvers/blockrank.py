"""A start for PageRank from the web's structure in hosts (Kamvar et al., 2003)."""

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Floats, Integers, ratio
from ..graph import LocalGraph
from .power import power
from .surfer import Stopping, Surfer

# The result is only a start, and the links between hosts change it by more than this.
_ROUGH = 1e-2


def blockrank_start(
    graph: LocalGraph, hosts: Integers, damping: float, teleport: Floats, max_iterations: int
) -> tuple[Floats, int]:
    """Each host's own PageRank, scaled by the host's PageRank; and the passes over the links."""
    links, size = graph.matrix.tocoo(), graph.size
    sources, targets = hosts[links.row], hosts[links.col]
    rough = Stopping(_ROUGH, max_iterations)

    # Hosts that are cut off from each other can be ranked in one run, and rescaled afterwards.
    inside = sources == targets
    within = csr_array((links.data[inside], (links.row[inside], links.col[inside])), (size, size))
    uniform = np.full(size, 1 / size)
    local = power(Surfer(LocalGraph(within), damping, uniform), uniform, rough)
    share_of_host = ratio(local.scores, np.bincount(hosts, local.scores)[hosts])

    host_teleport = np.bincount(hosts, teleport).astype(np.float64)
    flow = links.data * ratio(share_of_host, graph.outdegree)[links.row]
    between = LocalGraph(csr_array((flow, (sources, targets)), (len(host_teleport),) * 2))
    of_hosts = power(Surfer(between, damping, host_teleport), host_teleport, rough)
    start = share_of_host * of_hosts.scores[hosts]
    return start / start.sum(), local.iterations
