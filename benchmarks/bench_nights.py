"""Many nights: the runs of one schedule with ``--keep``, on a web that changes every night.

The runs go through the runner of ``serve`` and a real Prefect server, one after the other. To save
the time of importing, they take place in this process. One series is on a link table, and one on
a crawl, which also leaves recordings. Disk use and the time of a run should level off.
``ANCHORRANK_BENCH_NIGHTS=365`` makes the first series a year long.
"""

import os
import statistics
import tempfile
import time
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import psutil

from anchorrank.crawler.options import CrawlOptions
from anchorrank.flows import Job, add_schedule
from anchorrank.flows.backend.server import persistent_server
from anchorrank.pipeline import RankOptions
from anchorrank.storage import Workspace
from tests.support.prefect_api import Api, inline_runner
from tests.support.sites import Reply, page, serve

from .harness import WORK, report

NIGHTS = int(os.environ.get("ANCHORRANK_BENCH_NIGHTS", 32))
NIGHTS_OF_CRAWLING = 24
KEEP = 7
PAGES = 10
ROWS = 4
PARTS = {
    "Recordings": ["recordings/**/*"],
    "Snapshots and runs": ["snapshots/**/*", "runs/**/*"],
    "Results database": ["anchorrank.db*"],
    "Prefect's database and log": ["prefect/*"],
}


@dataclass(frozen=True)
class Night:
    seconds: float
    cpu_seconds: float
    megabytes: dict[str, float]


def main() -> None:
    _report("a link table", NIGHTS, crawls=False)
    _report("a crawl", NIGHTS_OF_CRAWLING, crawls=True)


def _report(source: str, nights: int, *, crawls: bool) -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        measured = _run_nights(Workspace(Path(folder, "workspace")), nights, crawls)
    bounds = [nights * row // ROWS for row in range(ROWS + 1)]
    rows = []
    for start, end in pairwise(bounds):
        span = measured[start:end]
        rows.append(
            [
                f"{start + 1} to {end}",
                *(f"{max(night.megabytes[part] for night in span):.2f}" for part in PARTS),
                f"{statistics.median(night.seconds for night in span):.2f}",
                f"{statistics.median(night.cpu_seconds for night in span):.2f}",
            ]
        )
    columns = ["Nights", *(f"{part}, MB at most" for part in PARTS), "Run, s", "CPU, s"]
    report(f"{nights} nights of {source}, with --keep {KEEP}", columns, rows)


def _run_nights(workspace: Workspace, nights: int, crawls: bool) -> list[Night]:
    measured = []
    with (
        serve({}) as web,
        persistent_server(workspace, 0) as server,
        inline_runner(workspace, server) as runner,
    ):
        table = workspace.path.parent / "links.csv"
        table.write_text(_link_table(0))
        job = Job(
            "http://news.test/" if crawls else table,
            crawl=CrawlOptions(proxy=web.url, delay=0),
            rank=RankOptions(ranker=("pagerank",), level=("page",)),
        )
        add_schedule(workspace, "nightly", job, cron="0 0 29 2 *", keep=KEEP)
        server.wait()
        runner.tick()
        api = Api(server.api_url, workspace)
        for night in range(nights):
            web.replies = _site(night)
            table.write_text(_link_table(night))
            start, cpu_start = time.perf_counter(), _cpu_seconds(server.process.pid)
            api.press_run("nightly")
            # The first tick runs the flow, and the second removes the oldest run.
            runner.tick()
            runner.tick()
            seconds = time.perf_counter() - start
            cpu_seconds = _cpu_seconds(server.process.pid) - cpu_start
            if workspace.snapshot_ids()[-1:] != [night + 1]:
                raise RuntimeError(f"night {night + 1} failed: {api.runs()[-1]['state']}")
            measured.append(Night(seconds, cpu_seconds, _megabytes(workspace)))
    return measured


def _site(night: int) -> dict[str, Reply]:
    """Each night one story is added and the oldest is dropped. The others are unchanged."""
    stories = [f"/story/{number}" for number in range(night, night + PAGES)]
    pages = {f"http://news.test{path}": page("/", title=path, text=path * 50) for path in stories}
    return {"http://news.test/": page(*stories, "/missing"), **pages}


def _link_table(night: int) -> str:
    stories = [f"http://news.test/story/{number}" for number in range(night, night + PAGES)]
    rows = [f"http://news.test/,{story}\n{story},http://news.test/\n" for story in stories]
    return "source,target\n" + "".join(rows)


def _cpu_seconds(server: int) -> float:
    """Count this process, its finished children such as the crawler, and the server."""
    return sum(sum(psutil.Process(pid).cpu_times()[:4]) for pid in (None, server))


def _megabytes(workspace: Workspace) -> dict[str, float]:
    def size(pattern: str) -> int:
        return sum(path.stat().st_size for path in workspace.path.glob(pattern) if path.is_file())

    return {part: sum(map(size, patterns)) / 1e6 for part, patterns in PARTS.items()}


if __name__ == "__main__":
    main()
