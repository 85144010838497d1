"""The explorer's views and the exports, on docweb."""

import csv
import statistics
import tempfile
import time
from functools import partial
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil

from anchorrank.app.explorer.options import ExplorerOptions
from anchorrank.app.explorer.server import serve_explorer
from anchorrank.pipeline import diff, export, to_arrow
from anchorrank.storage import Workspace

from .harness import WORK, race, report
from .ranked_docweb import ranked_docweb

PAGE = "https://docs.python.org/3/library/os.html"
VIEWS = [
    "/",
    "/rankings",
    "/rankings?offset=50000",
    "/rankings?contains=sqlite",
    "/rankings?by=content-pagerank&sort=title",
    "/rankings?level=host",
    "/rankings/compare",
    "/clusters",
    "/topics",
    "/topics?q=postgresql",
    "/topics/communities",
    "/topics/categories",
    "/map",
    "/map?n=300",
    "/map?site=docs.python.org",
    "/api/map?site=docs.scipy.org&n=5000",
    "/map?source=docs.scipy.org&target=docs.python.org",
    "/search?q=regular+expression",
    "/search?q=connection+pool&by=topic-pagerank",
    "/search?q=transaction+isolation&by=hits",
    f"/node?name={PAGE}",
    f"/node?name={PAGE}&direction=out",
    "/node?name=docs.python.org",
    "/node?name=docs.scipy.org",
    "/findings",
    "/findings?kind=broken&sort=url",
    "/suggestions?url=https://docs.python.org/3/library/tomllib.html",
    f"/what-if?source=https://docs.python.org/3/library/json.html&target={PAGE}",
    "/timeline",
    "/changes",
    "/changes?level=host",
]
EXPORTS = ["links.csv", "links.parquet", "pages.csv", "graph.gexf"]


def main() -> None:
    workspace = ranked_docweb()
    assert diff(workspace).appeared, "/changes and /timeline would have nothing to show"
    time_views(workspace)
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        time_exports(workspace, Path(folder))


def time_views(workspace: Workspace) -> None:
    browser = build_opener(ProxyHandler({}))

    def milliseconds(url: str) -> float:
        start = time.perf_counter()
        with browser.open(url) as reply:
            reply.read()
        return 1000 * (time.perf_counter() - start)

    with serve_explorer(workspace, ExplorerOptions(port=0)) as url:
        # The server fills its caches in the background, which would slow the first views.
        while psutil.Process().cpu_percent(interval=0.5) > 10:
            pass
        times = {view: [milliseconds(url + view) for _ in range(4)] for view in VIEWS}
    rows = [
        (f"`{view}`", f"{first:.0f}", f"{statistics.median(later):.0f}")
        for view, (first, *later) in times.items()
    ]
    report("Explorer on docweb", ["View", "First visit, ms", "Later, ms"], rows)


def time_exports(workspace: Workspace, folder: Path) -> None:
    """The peer is Python's CSV writer, which gets its rows ready-made and escapes no formula."""
    links = list(zip(*to_arrow(workspace, "links").to_pydict().values(), strict=True))

    def write_csv() -> None:
        with (folder / "peer.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(links)

    ours = {name: partial(export, workspace, name.split(".")[0], folder / name) for name in EXPORTS}
    timings = race({"peer": write_csv, **ours}, rounds=1)
    rows = [("links by `csv.writer`", f"{len(links):,}", f"{timings.pop('peer').seconds:.2f}")]
    rows += [(name, f"{own.result.rows:,}", f"{own.seconds:.2f}") for name, own in timings.items()]
    report("Exports of docweb", ["File", "Rows", "Seconds"], rows)
