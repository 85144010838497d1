"""Import and default ranking of a table of URLs with anchors, beside version 1.0.

``MILLIONS`` sets the numbers of links. ``MILLIONS=100`` needs 25 GB of disk.
"""

import io
import os
import shutil
import subprocess
import tarfile
from pathlib import Path

from .harness import ROOT, WORK, report
from .link_table import LINKS_PER_URL, link_table
from .peaks import folder_bytes
from .steps import Steps, measure_steps

MILLIONS = [int(size) for size in os.environ.get("MILLIONS", "10").split()]
FIRST_RELEASE = "2421618"

_WARM_UP_LINKS = 200_000


def main() -> None:
    releases = {"This version": None}
    if first := _first_release():
        releases["Version 1.0"] = first
    for release in releases.values():
        _measure(_WARM_UP_LINKS, release)
    for links in (millions * 10**6 for millions in MILLIONS):
        runs = [_measure(links, release) for release in releases.values()]
        report(f"{links:,} links: steps", ["Step", *releases], _step_rows([s for s, _ in runs]))
        needs = [_needs(links, *run) for run in runs]
        rows = [[name, *(each[name] for each in needs)] for name in needs[0]]
        report(f"{links:,} links: memory and disk", ["At most", *releases], rows)


def _first_release() -> Path | None:
    """Return a folder with the package of version 1.0, taken from the repository's history."""
    folder = WORK / "version-1.0"
    if not folder.exists():
        command = ["git", "-C", ROOT, "archive", "--prefix=anchorrank/", FIRST_RELEASE]
        try:
            archive = subprocess.run(command, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            print(f"Skipped version 1.0, because git finds no commit {FIRST_RELEASE} here.")
            return None
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder.with_name("version-1.0.part"), filter="data")
        folder.with_name("version-1.0.part").rename(folder)
    return folder


def _measure(links: int, release: Path | None) -> tuple[Steps, int]:
    folder = WORK / "scale"
    try:
        return measure_steps(link_table(links), folder, release=release), folder_bytes(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _step_rows(runs: list[Steps]) -> list[list[str]]:
    """List the steps that take at least 1% of the time, and the totals."""

    def cell(steps: Steps) -> str:
        return f"{steps.seconds:,.1f} s, {steps.peak('all') / 1e9:.1f} GB"

    rows = []
    for title, halves in {
        "**Import**": [run.importing for run in runs],
        "**Ranking**": [run.ranking for run in runs],
    }.items():
        for name in dict.fromkeys(name for half in halves for name in half.figures):
            seconds = [half.figures.get(name, {}).get("seconds", 0) for half in halves]
            if max(seconds) >= runs[0].seconds / 100:
                rows.append([name, *(f"{each:,.1f} s" if each else "" for each in seconds)])
        rows.append([title, *map(cell, halves)])
    return [*rows, ["**All**", *map(cell, runs)]]


def _needs(links: int, steps: Steps, final_size: int) -> dict[str, str]:
    """Return the figures on which the estimates in ``pipeline/capacity.py`` are based."""

    def shown(amount: float, count: int = 0, unit: str = "link") -> str:
        return f"{amount / 1e6:,.0f} MB" + (
            f", {amount / count:,.0f} B per {unit}" if count else ""
        )

    importing, urls = steps.importing, links // LINKS_PER_URL
    return {
        "Input on disk": shown(link_table(links).stat().st_size, links),
        "Disk, once the input is read": shown(steps.figures["Reading link tables"]["disk"], links),
        "Disk, during import": shown(importing.peak("disk"), links),
        "Disk, in the end": shown(final_size, links),
        "Import: one worker's memory": shown(importing.peak("worker")),
        "Import: the command's memory": shown(importing.peak("command"), urls, "URL"),
        "Ranking: memory": shown(steps.ranking.peak("all"), links),
    }
