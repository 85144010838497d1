"""Each step's time, memory and disk at 1, 10 and 100 million links. It needs 25 GB of disk."""

import json
import os
import shutil
import sys
from collections import Counter, defaultdict
from pathlib import Path

from .harness import WORK, measure, report
from .link_table import LINKS_PER_URL, link_table
from .peaks import folder_bytes
from .steps import STORING

MILLIONS = [int(size) for size in os.environ.get("MILLIONS", "1 10 100").split()]


def main() -> None:
    results = {millions * 10**6: _run(millions * 10**6) for millions in MILLIONS}
    runs = list(results.values())
    steps = [name for name, figures in runs[-1].items() if figures["seconds"] >= 0.05]
    rows = [[step, *(_cell([each[step]]) for each in runs)] for step in steps]
    rows.append(["**All**", *(_cell(each.values()) for each in runs)])
    columns = [f"{millions} million links" for millions in MILLIONS]
    report("Scale on one machine", ["Step", *columns], rows)
    needs = [_needs(links, each) for links, each in results.items()]
    rows = [[name, *(each[name] for each in needs)] for name in needs[0]]
    report("What it needs", ["At most", *columns], rows)


def workspace_folder(links: int) -> Path:
    """Return the workspace, which is kept so that the cluster benchmark can use it."""
    return WORK / f"scale-{links}"


def _run(links: int) -> dict[str, Counter]:
    table, folder = link_table(links), workspace_folder(links)
    shutil.rmtree(folder, ignore_errors=True)
    usage = measure([sys.executable, "-m", "benchmarks.steps", table, folder])
    steps = json.loads(usage.output.splitlines()[-1])
    return defaultdict(Counter, {name: Counter(figures) for name, figures in steps.items()})


def _cell(steps) -> str:
    seconds, peak = sum(s["seconds"] for s in steps), max(s["all"] for s in steps)
    return f"{seconds:,.1f} s" + (f", {peak / 1e6:,.0f} MB" if peak else "")


def _needs(links: int, steps: dict[str, Counter]) -> dict[str, str]:
    """Return the figures on which the estimates in ``pipeline/capacity.py`` are based."""
    ranking = [name for name in steps if name == STORING or name.startswith("Ranking")]
    importing = [name for name in steps if name not in ranking]

    def peak(figure: str, names: list[str]) -> int:
        return max(steps[name][figure] for name in names)

    def shown(amount: int, count: int = 0, unit: str = "link") -> str:
        return f"{amount / 1e6:,.0f} MB" + (
            f", {amount / count:,.0f} B per {unit}" if count else ""
        )

    return {
        "Input on disk": shown(link_table(links).stat().st_size, links),
        "Disk, once the input is read": shown(peak("disk", importing[:1]), links),
        "Disk, during import": shown(peak("disk", importing), links),
        "Disk, in the end": shown(folder_bytes(workspace_folder(links)), links),
        "Import: one worker's memory": shown(peak("worker", importing)),
        "Import: the command's memory": shown(
            peak("command", importing), links // LINKS_PER_URL, "URL"
        ),
        "Ranking: memory": shown(peak("all", ranking), links),
    }
