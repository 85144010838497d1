"""Import and rank a file in a process of their own, and print each step's time and peak memory.

python -m benchmarks.steps FILE WORKSPACE
"""

import json
import sys
import threading
import time
from collections import defaultdict

import psutil

from anchorrank.pipeline import import_files
from anchorrank.pipeline.runs.step import begin_run
from anchorrank.progress import watch
from anchorrank.storage import Workspace

from .harness import private_bytes


class Meter:
    """Books time and memory to the step that began last."""

    def __init__(self) -> None:
        self.steps = defaultdict(lambda: {"seconds": 0.0, "megabytes": 0.0})
        self._step, self._since = "Reading link tables", time.perf_counter()
        threading.Thread(target=self._sample, daemon=True).start()

    def begin(self, step: str) -> None:
        now = time.perf_counter()
        self.steps[self._step]["seconds"] += now - self._since
        self._step, self._since = step, now

    def _sample(self) -> None:
        while True:
            figures = self.steps[self._step]
            figures["megabytes"] = max(figures["megabytes"], private_bytes(psutil.Process()) / 1e6)
            time.sleep(0.1)


def main(file: str, folder: str) -> None:
    workspace, meter = Workspace(folder), Meter()
    with watch(lambda progress: meter.begin(progress.work)):
        import_files(workspace, file)
    meter.begin("Storing the run")
    with begin_run(workspace) as run:
        for job in run.jobs:
            meter.begin(f"Ranking: {job.ranker}")
            if (report := run.execute(job)).status == "failed":
                raise RuntimeError(report.reason)
        meter.begin("Storing the run")
        run.finish()
    meter.begin("Storing the run")
    print(json.dumps(meter.steps))


if __name__ == "__main__":
    main(*sys.argv[1:])
