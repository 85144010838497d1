import os
import signal
import threading

import pytest
from dask import config
from distributed import Client
from distributed.utils import get_mp_context

from anchorrank.pipeline.cluster.connection import local_cluster

PRELOADED = [
    "anchorrank.pipeline.cluster.partitions",
    "anchorrank.pipeline.steps.ingest",
    "anchorrank.crawler.live.crawl",
    "distributed",
    "numba",
    "pandas",
    "psycopg",
    "scrapy.crawler",
]


class Dask:
    """A real scheduler with two worker processes. A killed worker is restarted."""

    def __init__(self, client):
        self.client = client
        self.address = client.scheduler.address
        self.killed = []
        self._first_call = threading.Lock()

    def kill_a_worker(self):
        """Kill one worker on the first call, and do nothing on later calls."""
        if self._first_call.acquire(blocking=False):
            self.killed.append(min(self.client.run(os.getpid).values()))
            os.kill(self.killed[0], signal.SIGKILL)


@pytest.fixture(scope="module")
def client():
    settings = {
        "distributed.deploy.lost-worker-timeout": "1h",
        "distributed.worker.multiprocessing-method": "forkserver",
    }
    with config.set(settings):
        # A worker that replaces a killed one is then forked with everything imported.
        get_mp_context().set_forkserver_preload(PRELOADED)
        with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
            yield client


@pytest.fixture
def dask(client):
    client.wait_for_workers(2, timeout=120)
    return Dask(client)
