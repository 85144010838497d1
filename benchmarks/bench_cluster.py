"""Compare a cluster with one machine. ``CLUSTER_MILLIONS`` sets the number of links."""

import logging
import os
import tempfile
import time
from contextlib import contextmanager

import numpy as np
import psutil
from distributed import Client, LocalCluster

from anchorrank.pipeline import RankOptions, import_files, rank
from anchorrank.pipeline.results.catalog import find_ranking
from anchorrank.pipeline.results.vectors import read_vector
from anchorrank.storage import Workspace

from .harness import WORK, report
from .link_table import link_table
from .peaks import memory_now, sampling

LINKS = int(os.environ.get("CLUSTER_MILLIONS", "3")) * 10**6
RANKERS = {"pagerank": "pagerank", "hits": "hits-authority", "salsa": "salsa-authority"}
WORKERS, WORKER_MEMORY = 2, "3GB"


def main() -> None:
    table = link_table(LINKS)
    with tempfile.TemporaryDirectory(dir=WORK) as folder, _cluster() as client:
        workspace = Workspace(folder)
        local = _timed(import_files, workspace, table)[0]
        distributed, memory, _ = _on(client, import_files, workspace, table)
        rows = [["Import", *_compared(local, distributed), *memory, "", "", ""]]
        # The first run of each kind loads the kernels and stores the snapshot's hosts.
        for cluster in (None, client.scheduler.address):
            rank(workspace, RankOptions(ranker=("degree",), level=("page",)), cluster=cluster)
        rows += [_rank(workspace, client, ranker) for ranker in RANKERS]
    times, memory = ["Local", "Cluster", "Ratio"], ["Largest worker", "Command and scheduler"]
    report(
        f"Cluster: {LINKS:,} links on {WORKERS} workers",
        ["Work", *times, *memory, "Iterations", "Traffic", "L1 difference"],
        rows,
    )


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
        ranker,
        *_compared(local, distributed),
        *memory,
        f"{steps[0]}, {steps[1]}" if steps[1] else "",
        f"{traffic / steps[1] / 1e6:,.0f} MB per iteration"
        if steps[1]
        else f"{traffic / 1e6:,.0f} MB",
        f"{np.abs(one - other).sum():.0e}",
    ]


@contextmanager
def _cluster():
    with (
        LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            memory_limit=WORKER_MEMORY,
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
