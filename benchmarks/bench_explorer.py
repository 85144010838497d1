"""The explorer's views and the exports, on docweb."""

import csv
import shutil
import statistics
import time
from functools import partial
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import networkx as nx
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
    """The peers are handed their rows and their graph ready-made."""
    links = list(zip(*to_arrow(workspace, "links").to_pydict().values(), strict=True))
    graph = nx.DiGraph(zip(*to_arrow(workspace, "graph").to_pydict().values(), strict=True))

    def write_csv() -> None:
        with (folder / "peer.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(links)

    peers = {
        "links.csv": ("csv.writer", write_csv),
        "graph.gexf": ("networkx, no scores", lambda: nx.write_gexf(graph, folder / "peer.gexf")),
    }
    rows = []
    for name in EXPORTS:
        ours = partial(export, workspace, name.partition(".")[0], folder / name)
        timings = race(dict([("ours", ours), *filter(None, [peers.get(name)])]), rounds=1)
        own = timings.pop("ours")
        beside = [f"{peer}: {timing.seconds:.2f}" for peer, timing in timings.items()]
        size = f"{(folder / name).stat().st_size / 1e6:,.1f}"
        rows.append((name, f"{own.result.rows:,}", size, f"{own.seconds:.2f}", "".join(beside)))
    report("Exports of docweb", ["File", "Rows", "MB", "Seconds", "Peer, seconds"], rows)


def _workspace(path: Path) -> Workspace:
    """Two runs, the first without a tenth of the sites, so that there are changes to show."""
    shutil.rmtree(path, ignore_errors=True)
    workspace, web = Workspace(path), prepare()
    archives = sorted((web / "warc").glob("*.warc.gz"))
    for files in ([file for place, file in enumerate(archives) if place % 10], archives):
        import_files(workspace, files)
        rank(workspace, RankOptions(topics=web / "topics.tsv"))
    return workspace
