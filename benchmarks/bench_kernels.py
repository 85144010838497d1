"""How near the rankers' kernels come to the memory's bandwidth, and what compiling them costs."""

import os
import sys
import tempfile
from functools import partial

import numpy as np

from anchorrank.ranking.graph import as_graph
from anchorrank.ranking.kernels.lanes import WIDTH, aligned_zeros
from anchorrank.ranking.kernels.sweeps import sweep
from anchorrank.ranking.kernels.threads import in_parallel
from anchorrank.ranking.solvers.gauss_seidel import GaussSeidel

from .harness import measure, race, report
from .ranker_inputs import generated_web, seconds

EVERY_RANKER = """
import numpy as np
from scipy.sparse import coo_array, csr_array
from anchorrank import ranking
links = csr_array(np.random.default_rng(0).random((200, 200)) < 0.01)
for ranker in "degree harmonic pagerank hits accelerated_hits salsa communities".split():
    getattr(ranking, ranker)(links)
ranking.topic_pagerank(links, np.eye(200, 3))
ranking.weighted_hits(links, np.arange(200) // 50)
ranking.tophits(coo_array(np.random.default_rng(0).random((5, 5, 5))))
"""


def main() -> None:
    _report_bandwidth()
    with tempfile.TemporaryDirectory() as cache:
        run = partial(measure, [sys.executable, "-c", EVERY_RANKER], {"NUMBA_CACHE_DIR": cache})
        rows = [[name, f"{run().seconds:.1f} s"] for name in ("empty", "filled")]
    report("A new process that runs every ranker on a tiny graph", ["kernel cache", "time"], rows)


def _report_bandwidth() -> None:
    """Bytes are those that must move at least once; a link's far end may miss the cache as well."""
    graph = as_graph(generated_web().matrix)
    system, ones = GaussSeidel(graph, 0.85), np.ones(graph.size)
    links, nodes = 4 * len(graph.targets), graph.size
    swept_links = 4 * system.links.dangling.first_link
    swept_nodes = system.links.dangling.places.start
    stream = np.ones((os.cpu_count(), 1 << 25))
    passes = {
        "plain read": (lambda: in_parallel(np.max, stream), stream.nbytes),
        "A x": (lambda: graph.matvec(ones), links + 24 * nodes),
        "Aᵀ x": (lambda: graph.rmatvec(ones), links + 32 * nodes),
        "Aᵀ A x": (lambda: graph.gram_matvec(ones), links + 32 * nodes),
        "sweep": (_sweeper(system, ()), swept_links + 32 * swept_nodes),
        "sweep of 8 vectors": (_sweeper(system, (WIDTH,)), swept_links + 144 * swept_nodes),
    }
    timings = race({name: call for name, (call, _) in passes.items()}, 9)
    rates = {name: size / timings[name].seconds / 1e9 for name, (_, size) in passes.items()}
    rows = [
        [name, seconds(timings[name]), f"{rate:.1f}", f"{rate / rates['plain read']:.0%}"]
        for name, rate in rates.items()
    ]
    report("One pass over 30 million links", ["kernel", "time", "GB/s", "of a plain read"], rows)


def _sweeper(system: GaussSeidel, lanes: tuple[int, ...]):
    links = system.links
    votes, jumps = aligned_zeros(2 * links.size, lanes), np.ones((1, *lanes))
    votes[:] = 1
    no_changes = np.empty((0, *lanes), np.float32)
    state = 0.85, jumps, np.zeros(links.size, np.uint32), system.gains, votes, no_changes

    def sweep_part(rows):
        sweep(links.lengths, links.sources, None, rows.bounds, *state, np.zeros((2, *lanes)))

    return lambda: in_parallel(sweep_part, links.parts)
