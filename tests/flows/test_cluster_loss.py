"""A cluster that loses all its workers must not make an unattended run wait for ever."""

import pytest
from support.prefect_api import eventually

from anchorrank.errors import ClusterError

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("through_executor", [False, True])
def test_work_fails_when_no_worker_comes_back(through_executor, workspace, monkeypatch, caplog):
    from distributed import LocalCluster

    from anchorrank.pipeline.cluster import connection

    monkeypatch.setattr(connection, "SECONDS_FOR_A_REPLACEMENT", 0.1)
    monkeypatch.setattr(connection, "_SECONDS_BETWEEN_CHECKS", 0.05)

    def work_without_workers(dask):
        with connection.open_cluster(dask.scheduler_address, workspace) as cluster:
            dask.scale(0)
            eventually(lambda: not cluster.client.nthreads())
            if through_executor:
                cluster.workers.map(abs, [-1], "Counting")
            else:
                cluster.gather(cluster.map(abs, [-1]))

    on_loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        LocalCluster(n_workers=1, processes=False, **on_loopback) as dask,
        pytest.raises(ClusterError, match="has no worker"),
    ):
        work_without_workers(dask)
    assert "waiting up to 0.1 seconds for a worker" in caplog.text
