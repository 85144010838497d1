"""Reach a Dask cluster, or start one, and turn its failures into messages."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from ...errors import ClusterError
from ...storage.workspace import Workspace
from ..workers import Workers
from .checks import check_versions, check_visible, check_workspace

try:
    import dask
    from dask.system import CPU_COUNT
    from distributed import Client, Future, KilledWorker, LocalCluster
    from distributed.client import ClosedClientError
    from distributed.comm.core import CommClosedError
    from distributed.utils import silence_logging_cmgr
except ImportError as error:
    raise ClusterError(
        "--cluster needs Dask, which is not installed.",
        'In the checkout of anchorrank, run: pip install ".[dask]"',
    ) from error

if TYPE_CHECKING:
    from ...crawler.live.crawl import Shards

LOCAL = "local"
SECONDS_TO_CONNECT = 10
SECONDS_FOR_A_WORKER = 30

_SETTINGS = {
    # Vectors travel inside the task graph, so that a task can be run again when its worker dies.
    "distributed.admin.large-graph-warning-threshold": "1TB",
    # By default a local worker that died is given up for good unless it is back within 15 s.
    "distributed.deploy.lost-worker-timeout": "1h",
}


class Cluster:
    """A cluster whose workers run this version of anchorrank and see the workspace."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self._threads: dict[str, int] = client.nthreads()

    @property
    def workers(self) -> Workers:
        return Workers(self.client.get_executor(pure=False), sum(self._threads.values()))

    @property
    def size(self) -> int:
        """The number of worker processes."""
        return len(self._threads)

    def map(self, function: Callable[..., Any], *arguments: Sequence[Any]) -> list[Future[Any]]:
        """Start a task for each row of arguments. Its result stays on its worker."""
        with _failures_explained():
            return list(self.client.map(function, *arguments, pure=False))

    def gather(self, futures: Sequence[Future[Any]]) -> list[Any]:
        with _failures_explained():
            return list(self.client.gather(futures))

    def check_visible(self, locations: Sequence[str]) -> None:
        check_visible(self.client, locations)

    def shards(self, workspace: Workspace) -> "Shards":
        """One share of a crawl's hosts for each worker."""
        from ...crawler.live.crawl import Shards

        machines = {address.rpartition(":")[0] for address in self._threads}
        on_loopback = all(machine.endswith(("//127.0.0.1", "//[::1]")) for machine in machines)
        if not on_loopback and not (workspace.db or "").startswith("postgres"):
            raise ClusterError(
                "a crawl on several machines keeps its frontier in PostgreSQL.",
                "Add --db postgresql://..., with a server that all workers can reach.",
            )
        return Shards(self.size, lambda task, jobs: self.gather(self.map(task, jobs)))


@contextmanager
def open_cluster(
    address: str, workspace: Workspace, workers: int | None = None
) -> Iterator[Cluster]:
    """Connect to the scheduler at ``address``; for ``local``, start ``workers`` processes first."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_SETTINGS))
        # Dask logs a lost scheduler with tracebacks, before the message that explains it.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        if address == LOCAL:
            address = stack.enter_context(local_cluster(workers)).scheduler_address
        client = stack.enter_context(_connect(address))
        with _failures_explained():
            _wait_for_a_worker(client, address)
            check_versions(client)
            check_workspace(client, workspace)
            yield Cluster(client)


@contextmanager
def _failures_explained() -> Iterator[None]:
    try:
        yield
    except KilledWorker as error:
        raise ClusterError(
            "one task ended several workers in turn, most likely for lack of memory.",
            "Nothing was changed. Give each worker 2 GB or more for each of its threads.",
        ) from error
    except (CommClosedError, CancelledError, ClosedClientError) as error:
        raise ClusterError(
            "lost the connection to the Dask scheduler.",
            "Earlier results are as they were. Start it again, and repeat the command.",
        ) from error


def local_cluster(workers: int | None = None) -> LocalCluster:
    """Worker processes on this machine that listen on loopback only."""
    return LocalCluster(
        n_workers=workers or max(2, CPU_COUNT),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ClusterError(
            f"cannot reach a Dask scheduler at {address}.",
            "Give the address that `dask scheduler` prints, such as tcp://host:8786, or `local`.",
        ) from error


def _wait_for_a_worker(client: Client, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=SECONDS_FOR_A_WORKER)
    except TimeoutError as error:
        raise ClusterError(
            f"the Dask scheduler at {address} has no worker.",
            f"Start some with `dask worker {address}`.",
        ) from error
