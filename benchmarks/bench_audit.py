"""``audit``, ``suggest`` and ``what-if`` in a warm process, on docweb and on ten copies of it.

The peer for the two link questions is what they replace: igraph solving the changed graph, once for
``what-if`` and once for each suggestion.
"""

import logging
import shutil

import igraph

from anchorrank.audit import suggest, what_if
from anchorrank.audit.auditing import audit_run
from anchorrank.pipeline import RankOptions, import_files, rank, top
from anchorrank.pipeline.matrices.adjacency import build_graph
from anchorrank.storage import Workspace

from . import docweb
from .bench_import import COPIES, copies
from .harness import WORK, race, report

PAGES = ("library/re.html", "library/logging.html", "howto/unicode.html")


def main() -> None:
    logging.getLogger("anchorrank").setLevel(logging.ERROR)
    recording = docweb.prepare() / "warc"
    columns = [
        "Web",
        "Links",
        "`audit`",
        "`suggest`, slowest of 3",
        "`what-if`",
        "igraph, one solve",
    ]
    rows = [_row("docweb", [recording])]
    if COPIES > 1:
        rows.append(_row(f"{COPIES} copies", [copies(recording)]))
    report("Audit and link changes", columns, rows)


def _row(name, files):
    shutil.rmtree(folder := WORK / "audit", ignore_errors=True)
    workspace = Workspace(folder)
    snapshot = import_files(workspace, files)
    run = rank(workspace, RankOptions(ranker=("pagerank", "content-pagerank"), level=("page",)))
    urls = [_find(workspace, page) for page in PAGES]
    graph = igraph.Graph(list(zip(*build_graph(snapshot).nonzero(), strict=True)), directed=True)
    timed = race(
        {
            "audit": lambda: audit_run(workspace, run.id),
            "what-if": lambda: what_if(workspace, [(urls[2], urls[1])], by="content-pagerank"),
            "igraph": graph.pagerank,
            **{url: lambda url=url: suggest(workspace, url, by="content-pagerank") for url in urls},
        },
        rounds=3,
    )
    shutil.rmtree(folder)
    slowest = max(timed[url].seconds for url in urls)
    seconds = [timed["audit"].seconds, slowest, timed["what-if"].seconds, timed["igraph"].seconds]
    return [name, f"{snapshot.summary.links:,}", *(f"{each:.2f} s" for each in seconds)]


def _find(workspace, page):
    return top(workspace, contains=f"/3/{page}", n=1)[0].node
