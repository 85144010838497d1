"""Each step's time and peak memory at 1, 10 and 100 million links. The last needs 25 GB of disk."""

import json
import os
import shutil
import sys
from pathlib import Path

from .harness import WORK, measure, report
from .link_table import link_table

MILLIONS = [int(size) for size in os.environ.get("MILLIONS", "1 10 100").split()]


def main() -> None:
    results = [_run(millions * 10**6) for millions in MILLIONS]
    steps = [name for name, figures in results[-1][0].items() if figures["seconds"] >= 0.05]
    rows = [[step, *(_cell([each[step]]) for each, _ in results)] for step in steps]
    rows.append(["**All**", *(_cell(each.values()) for each, _ in results)])
    rows.append(["Workspace on disk", *(f"{size / 1e6:,.0f} MB" for _, size in results)])
    columns = ["Step", *(f"{millions} million links" for millions in MILLIONS)]
    report("Scale on one machine", columns, rows)


def workspace_folder(links: int) -> Path:
    """It is kept, so that the cluster benchmark need not import the same table again."""
    return WORK / f"scale-{links}"


def _run(links: int) -> tuple[dict, int]:
    table, folder = link_table(links), workspace_folder(links)
    shutil.rmtree(folder, ignore_errors=True)
    usage = measure([sys.executable, "-m", "benchmarks.steps", table, folder])
    size = sum(file.stat().st_size for file in folder.rglob("*"))
    return json.loads(usage.output.splitlines()[-1]), size


def _cell(steps) -> str:
    seconds, peak = sum(s["seconds"] for s in steps), max(s["megabytes"] for s in steps)
    return f"{seconds:,.1f} s" + (f", {peak:,.0f} MB" if peak else "")
