"""Short commands from start to exit, beside the time that their libraries take to import."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from anchorrank.flows.backend.prefect_internals import cached_database

from .harness import WORK, race, report

ANCHORRANK = (sys.executable, "-m", "anchorrank")
PREFECT = "import prefect.server.api.server"
LIBRARIES = "import numpy, scipy.sparse, pyarrow.parquet, sqlalchemy"
READING = {
    "`search`": ["search", "jaguar"],
    "`search`, with a misspelled word": ["search", "jaguar", "rainfroest"],
    "`search`, with an unknown word": ["search", "xylophone"],
    "`search --by tophits`": ["search", "jaguar", "--by", "tophits"],
    "`explain`": ["explain", "http://bigcats.test/jaguar"],
    "`top`": ["top"],
}


def main() -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=WORK) as name:
        folder = Path(name)
        (folder / "links.csv").write_text("source,target\na,b\nb,c\nc,a\n")

        def call(*command: str, **variables: str) -> None:
            own = {"PREFECT_HOME": str(folder / "home"), "DO_NOT_TRACK": "1", **variables}
            subprocess.run(
                command, cwd=folder, env=os.environ | own, check=True, capture_output=True
            )

        def first_demo() -> None:
            cached_database().unlink(missing_ok=True)
            empty = tempfile.mkdtemp(dir=folder)
            call(*ANCHORRANK, "demo", "-w", f"{empty}/demo", NUMBA_CACHE_DIR=empty)

        def small_run() -> None:
            call(*ANCHORRANK, "run", "links.csv", "-w", tempfile.mkdtemp(dir=folder))

        runs = {"The first `demo`, nothing cached": first_demo, "`run` on three links": small_run}
        _compare("Runs", PREFECT, runs, call, rounds=3)
        call(*ANCHORRANK, "demo")
        reading = {
            name: lambda words=words: call(*ANCHORRANK, *words) for name, words in READING.items()
        }
        _compare("Reading the demo's results", LIBRARIES, reading, call, rounds=3)


def _compare(
    title: str,
    imports: str,
    commands: Mapping[str, Callable[[], None]],
    call: Callable[..., None],
    rounds: int,
) -> None:
    reference = f"`{imports}`"
    timings = race({reference: lambda: call(sys.executable, "-c", imports), **commands}, rounds)
    rows = [
        [name, f"{timing.seconds:.2f}", f"{timing.seconds / timings[reference].seconds:.2f}"]
        for name, timing in timings.items()
    ]
    report(title, ["Command", "Seconds", "Times the import"], rows)
