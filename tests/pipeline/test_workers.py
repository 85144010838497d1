import os
import subprocess
import sys
import time

import numpy as np
import psutil
import pyarrow as pa
import pytest

from anchorrank.errors import AnchorrankError
from anchorrank.pipeline.workers import local_workers
from anchorrank.progress import watch

WAIT = """
import os, time
from anchorrank.pipeline.workers import local_workers
with local_workers(2) as workers:
    print(*workers.map(lambda _: os.getpid(), [0, 1], "Starting"), flush=True)
    workers.map(time.sleep, [60, 60], "Sleeping")
"""


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.slow
def test_results_come_in_order_and_progress_is_reported(count):
    seen = []
    with watch(seen.append), local_workers(count) as workers:
        assert workers.map(abs, [-3, -1, -2], "Working") == [3, 1, 2]
    assert [each.done for each in seen] == [0, 1, 2, 3, 3]
    assert seen[-1].finished


@pytest.mark.slow
def test_a_task_may_use_arrow_and_its_error_ends_the_others_quietly(capfd):
    def task(number):
        time.sleep(number)
        return 1 // pa.array(np.array([number]))[0].as_py()

    with pytest.raises(ZeroDivisionError), local_workers(2) as workers:
        workers.map(task, [0, *[60] * 20], "Failing")
    assert not capfd.readouterr().err


@pytest.mark.slow
def test_a_worker_that_dies_gives_a_message():
    with pytest.raises(AnchorrankError, match="lack of memory"), local_workers(2) as workers:
        workers.map(os._exit, [1], "Dying")


@pytest.mark.slow
def test_workers_exit_when_their_parent_is_killed():
    with subprocess.Popen([sys.executable, "-c", WAIT], stdout=subprocess.PIPE) as parent:
        workers = [psutil.Process(int(pid)) for pid in parent.stdout.readline().split()]
        parent.kill()
    _, left = psutil.wait_procs(workers, timeout=10)
    assert workers
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in left)
