"""Compare a cluster with one machine, on a graph that no single worker could hold."""

import logging
import tempfile
import time
from contextlib import contextmanager

import numpy as np
import psutil
from distributed import Client, LocalCluster

from anchorrank.pipeline import RankOptions, import_files, rank
from anchorrank.pipeline.matrices.adjacency import build_graph
from anchorrank.pipeline.results.catalog import find_ranking
from anchorrank.pipeline.results.vectors import read_vector
from anchorrank.storage import Workspace

from .bench_scale import MILLIONS, workspace_folder
from .harness import WORK, report
from .link_table import link_table
from .peaks import memory_now, sampling

RANKED_LINKS = MILLIONS[-1] * 10**6
IMPORTED_LINKS = min(RANKED_LINKS, 10_000_000)
RANKERS = {"pagerank": "pagerank", "hits": "hits-authority", "salsa": "salsa-authority"}
WORKERS, WORKER_MEMORY = 4, 1_100_000_000


def main() -> None:
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        workspace, table = Workspace(folder), link_table(IMPORTED_LINKS)
        local = _timed(import_files, workspace, table)[0]
        with _cluster(2, "3GB") as client:
            distributed, memory, _ = _on(client, import_files, workspace, table)
        work = f"Import, {IMPORTED_LINKS:,} links"
        rows = [[work, *_compared(local, distributed), *memory, "", "", ""]]

    workspace = Workspace(workspace_folder(RANKED_LINKS))
    if not (workspace.exists and workspace.snapshot_ids()):
        import_files(workspace, link_table(RANKED_LINKS))
    graph = build_graph(workspace.snapshot())
    size = graph.data.nbytes + graph.indices.nbytes + graph.indptr.nbytes
    del graph
    with _cluster(WORKERS, WORKER_MEMORY) as client:
        rows += [_rank(workspace, client, ranker) for ranker in RANKERS]
    title = (
        f"Cluster: a matrix of {size / 1e6:,.0f} MB on {WORKERS} workers "
        f"of {WORKER_MEMORY / 1e6:,.0f} MB"
    )
    times, memory = ["Local", "Cluster", "Ratio"], ["Largest worker", "Command and scheduler"]
    report(title, ["Work", *times, *memory, "Iterations", "Traffic", "L1 difference"], rows)


def _rank(workspace: Workspace, client: Client, ranker: str) -> list[str]:
    options = RankOptions(ranker=(ranker,), level=("page",), warm_start=False)
    local, here = _timed(rank, workspace, options)
    before = _loopback_bytes()
    distributed, memory, there = _on(client, rank, workspace, options)
    traffic = _loopback_bytes() - before
    one, other = (
        read_vector(workspace, find_ranking(workspace, RANKERS[ranker], run=run.id))
        for run in (here, there)
    )
    steps = [run.rankers[0].iterations for run in (here, there)]
    return [
        f"{ranker}, {RANKED_LINKS:,} links",
        *_compared(local, distributed),
        *memory,
        f"{steps[0]}, {steps[1]}" if steps[1] else "",
        f"{traffic / steps[1] / 1e6:,.0f} MB per iteration"
        if steps[1]
        else f"{traffic / 1e6:,.0f} MB",
        f"{np.abs(one - other).sum():.0e}",
    ]


@contextmanager
def _cluster(workers: int, memory: object):
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=memory,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def _loopback_bytes() -> int:
    counters = psutil.net_io_counters(pernic=True)
    return next(each.bytes_sent for name, each in counters.items() if name.startswith("lo"))


def _on(client: Client, function, *arguments):
    """Return the seconds, the peak memory of a worker and of this process, and the result."""
    samples = [memory_now()]
    with sampling(lambda: samples.append(memory_now())):
        seconds, result = _timed(function, *arguments, cluster=client.scheduler.address)
    peaks = (max(sample[name] for sample in samples) for name in ("worker", "command"))
    return seconds, [f"{peak / 1e6:,.0f} MB" for peak in peaks], result


def _timed(function, *arguments, **keywords):
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - start, result


def _compared(local: float, distributed: float) -> list[str]:
    return [f"{local:.1f} s", f"{distributed:.1f} s", f"{distributed / local:.1f}×"]
