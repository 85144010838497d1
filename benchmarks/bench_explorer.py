"""The explorer's views and the exports, on docweb."""

import csv
import shutil
import statistics
import time
from functools import partial
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil

from anchorrank.app.explorer.options import ExplorerOptions
from anchorrank.app.explorer.server import serve_explorer
from anchorrank.pipeline import RankOptions, export, import_files, rank, to_arrow
from anchorrank.storage import Workspace

from .docweb import prepare
from .harness import WORK, race, report

VIEWS = [
    "/",
    "/rankings",
    "/rankings?offset=50000",
    "/rankings?contains=sqlite",
    "/rankings/compare",
    "/topics",
    "/topics?q=postgresql",
    "/topics/communities",
    "/topics/categories",
    "/map",
    "/map?n=300",
    "/map?source=docs.scipy.org&target=docs.python.org",
    "/search?q=regular+expression",
    "/search?q=connection+pool&by=topic-pagerank",
    "/search?q=transaction+isolation&by=hits",
    "/node?name=https://docs.python.org/3/library/os.html",
    "/node?name=docs.python.org",
    "/node?name=docs.scipy.org",
    "/changes",
    "/changes?level=host",
]
EXPORTS = ["links.csv", "links.jsonl", "links.parquet", "scores.csv", "graph.gexf", "tensor.tns"]


def main() -> None:
    workspace = _workspace(WORK / "explorer" / "workspace")
    time_views(workspace)
    time_exports(workspace, WORK / "explorer")


def time_views(workspace: Workspace) -> None:
    browser = build_opener(ProxyHandler({}))

    def milliseconds(url: str) -> float:
        start = time.perf_counter()
        with browser.open(url) as reply:
            reply.read()
        return 1000 * (time.perf_counter() - start)

    with serve_explorer(workspace, ExplorerOptions(port=0)) as url:
        # The server loads its index in the background, which would slow whatever is timed first.
        while psutil.Process().cpu_percent(interval=0.5) > 10:
            pass
        times = {view: [milliseconds(url + view) for _ in range(6)] for view in VIEWS}
    rows = [
        (f"`{view}`", f"{first:.0f}", f"{statistics.median(later):.0f}")
        for view, (first, *later) in times.items()
    ]
    report("Explorer on docweb", ["View", "First visit, ms", "Later, ms"], rows)


def time_exports(workspace: Workspace, folder: Path) -> None:
    """Python's own CSV writer is the peer. It is handed its rows ready-made, and guards none."""
    links = list(zip(*to_arrow(workspace, "links").to_pydict().values(), strict=True))

    def write_csv() -> None:
        with (folder / "peer.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(links)

    ours = {name: partial(export, workspace, name.split(".")[0], folder / name) for name in EXPORTS}
    timings = race({"peer": write_csv, **ours}, rounds=1)
    rows = [("links by `csv.writer`", f"{len(links):,}", f"{timings.pop('peer').seconds:.2f}")]
    rows += [(name, f"{own.result.rows:,}", f"{own.seconds:.2f}") for name, own in timings.items()]
    report("Exports of docweb", ["File", "Rows", "Seconds"], rows)


def _workspace(path: Path) -> Workspace:
    """Two runs, the first without a tenth of the sites, so that there are changes to show."""
    shutil.rmtree(path, ignore_errors=True)
    workspace, web = Workspace(path), prepare()
    archives = sorted((web / "warc").glob("*.warc.gz"))
    for files in ([file for place, file in enumerate(archives) if place % 10], archives):
        import_files(workspace, files)
        rank(workspace, RankOptions(topics=web / "topics.tsv"))
    return workspace
