"""Import and rank a file in a process of their own, and print each step's time and peak use.

python -m benchmarks.steps FILE WORKSPACE
"""

import json
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

from anchorrank.pipeline import import_files
from anchorrank.pipeline.steps.rank import begin_run
from anchorrank.progress import watch
from anchorrank.storage import Workspace

from .peaks import folder_bytes, memory_now, sampling

STORING = "Storing the run"


class Meter:
    """Assigns time, memory and disk to the step that began last."""

    def __init__(self, folder: Path) -> None:
        self.steps = defaultdict(Counter)
        self._folder = folder
        self._step, self._since = "Reading link tables", time.perf_counter()

    def begin(self, step: str) -> None:
        self.steps[self._step]["seconds"] += time.perf_counter() - self._since
        if step != self._step:
            self.note_disk()
        self._step, self._since = step, time.perf_counter()

    def note_memory(self) -> None:
        self._note(**memory_now())

    def note_disk(self) -> None:
        self._note(disk=folder_bytes(self._folder))

    def _note(self, **amounts: int) -> None:
        figures = self.steps[self._step]
        for name, amount in amounts.items():
            figures[name] = max(figures[name], amount)


def main(file: str, folder: str) -> None:
    workspace, meter = Workspace(folder), Meter(Path(folder))
    with sampling(meter.note_memory), sampling(meter.note_disk, seconds=0.5):
        with watch(lambda progress: meter.begin(progress.work)):
            import_files(workspace, file)
        _rank(workspace, meter)
    print(json.dumps(meter.steps))


def _rank(workspace: Workspace, meter: Meter) -> None:
    meter.begin(STORING)
    with begin_run(workspace) as run:
        for task in run.tasks:
            meter.begin(f"Ranking: {task.ranker}")
            if (report := run.execute(task)).status == "failed":
                raise RuntimeError(report.reason)
        meter.begin(STORING)
        run.finish()
    meter.begin(STORING)


if __name__ == "__main__":
    main(*sys.argv[1:])
