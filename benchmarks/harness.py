"""One way to time things: contenders run in turn, and medians are compared."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
WORK = Path(os.environ.get("ANCHORRANK_BENCH", ROOT / ".bench"))
"""Where generated inputs are kept between runs."""
DATA = ROOT.parent / "shared" / "data"
"""Public data sets. A benchmark that lacks one says so and continues."""


@dataclass(frozen=True)
class Timing:
    seconds: float
    result: object


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_megabytes: float
    output: str


def race(
    contenders: Mapping[str, Callable[[], object]], rounds: int = 5, rest: float = 0
) -> dict[str, Timing]:
    """Time warm calls. They alternate, so that changes in machine load affect all alike.

    Each call follows ``rest`` seconds of sleep.
    """
    results = {name: call() for name, call in contenders.items()}
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, call in contenders.items():
            time.sleep(rest)
            start = time.perf_counter()
            call()
            times[name].append(time.perf_counter() - start)
    return {name: Timing(statistics.median(times[name]), results[name]) for name in contenders}


def measure(command: Sequence[object], env: Mapping[str, str] | None = None) -> Usage:
    """Run a command, and sample the memory that it and its children hold together.

    Pages of mapped files are left out: they are shared, and the system takes them back at will.
    """
    WORK.mkdir(parents=True, exist_ok=True)
    log = WORK / f"output-{os.getpid()}.txt"
    peak, start = 0, time.perf_counter()
    with log.open("w") as output:
        process = psutil.Popen(
            [str(word) for word in command],
            env={**os.environ, **(env or {})},
            stdout=output,
            stderr=subprocess.STDOUT,
        )
        while process.poll() is None:
            peak = max(peak, private_bytes(process))
            time.sleep(0.05)
    usage = Usage(time.perf_counter() - start, peak / 1e6, log.read_text())
    log.unlink()
    if process.returncode:
        raise RuntimeError(f"{command} failed:\n{usage.output}")
    return usage


def private_bytes(parent: psutil.Process) -> int:
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in (parent, *parent.children(recursive=True)):
            total += own_bytes(process)
    return total


def own_bytes(process: psutil.Process) -> int:
    memory = process.memory_info()
    return memory.rss - getattr(memory, "shared", 0)


def report(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, ready for docs/performance.md."""
    lines = [columns, ["---"] * len(columns), *rows]
    print(f"\n### {title}\n")
    for line in lines:
        print("| " + " | ".join(map(str, line)) + " |", flush=True)
