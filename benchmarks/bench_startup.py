"""Short commands from start to exit, beside the time that their libraries take to import."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from anchorrank.flows.backend.prefect_internals import cached_database

from .harness import WORK, race, report
from .ranked_docweb import ranked_docweb

ANCHORRANK = (sys.executable, "-m", "anchorrank")
PREFECT = "import prefect.server.api.server"
LIBRARIES = "import numpy, scipy.sparse, pyarrow.parquet, sqlalchemy"
READING = {
    "`search`": "search regular expression",
    "`search`, with a misspelled word": "search regular exprsesion",
    "`search`, with an unknown word": "search zzyzxqj",
    "`search --by hits`": "search transaction isolation --by hits",
    "`search --by tophits`": "search pytest --by tophits",
    "`explain`": "explain https://docs.python.org/3/library/os.html",
    "`top`": "top",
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
        _compare("Runs", PREFECT, runs, call)
        place = ["-w", str(ranked_docweb().path)]
        reading = {
            name: partial(call, *ANCHORRANK, *line.split(), *place)
            for name, line in READING.items()
        }
        _compare("Reading docweb's results", LIBRARIES, reading, call)


def _compare(
    title: str,
    imports: str,
    commands: Mapping[str, Callable[[], None]],
    call: Callable[..., None],
) -> None:
    reference = f"`{imports}`"
    timings = race({reference: lambda: call(sys.executable, "-c", imports), **commands}, 3)
    rows = [
        [name, f"{timing.seconds:.2f}", f"{timing.seconds / timings[reference].seconds:.2f}"]
        for name, timing in timings.items()
    ]
    report(title, ["Command", "Seconds", "Times the import"], rows)
