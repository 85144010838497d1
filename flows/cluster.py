"""One Dask cluster for all steps of a run.

The steps stay in the flow's process, which holds the workspace's lock, and hand their parts to
the cluster. So prefect-dask's task runner is used to reach the cluster, or to keep a local one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..errors import ClusterError
from ..storage.workspace import Workspace

if TYPE_CHECKING:
    from distributed import LocalCluster


@contextmanager
def shared_cluster(address: str, workspace: Workspace, workers: int | None) -> Iterator[str]:
    """Give the address of a scheduler whose workers can do the work. ``local`` starts them."""
    from ..pipeline.cluster.connection import LOCAL, local_cluster, open_cluster

    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError as error:
        raise ClusterError(
            "--cluster needs prefect-dask, which is not installed.",
            'In the checkout of anchorrank, run: pip install ".[dask]"',
        ) from error

    def start_workers() -> "LocalCluster":
        return local_cluster(workers)

    if address == LOCAL:
        runner = DaskTaskRunner(cluster_class=start_workers)
    else:
        # This explains a wrong address, version or path, and does so before the crawl.
        with open_cluster(address, workspace):
            runner = DaskTaskRunner(address=address)
    with runner:
        yield runner.client.scheduler_info()["address"]
