"""``audit``, ``suggest`` and ``what-if`` in a warm process, on docweb.

The peer for the two link questions is what they replace: igraph solving the changed graph, once for
``what-if`` and once for each suggestion.
"""

import igraph

from anchorrank.audit import suggest, what_if
from anchorrank.audit.auditing import audit_run
from anchorrank.pipeline.matrices.adjacency import build_graph
from anchorrank.pipeline.results.catalog import get_run

from .harness import race, report
from .ranked_docweb import ranked_docweb

PAGES = ("library/re.html", "library/logging.html", "howto/unicode.html")
URLS = [f"https://docs.python.org/3/{page}" for page in PAGES]


def main() -> None:
    workspace = ranked_docweb()
    snapshot, run = workspace.snapshot(), get_run(workspace)
    graph = igraph.Graph(list(zip(*build_graph(snapshot).nonzero(), strict=True)), directed=True)
    timed = race(
        {
            "audit": lambda: audit_run(workspace, run.id),
            "what-if": lambda: what_if(workspace, [(URLS[2], URLS[1])], by="content-pagerank"),
            "igraph": graph.pagerank,
            **{url: lambda url=url: suggest(workspace, url, by="content-pagerank") for url in URLS},
        },
        rounds=3,
    )
    seconds = {
        "`audit`": timed["audit"].seconds,
        "`suggest`, slowest of 3": max(timed[url].seconds for url in URLS),
        "`what-if`": timed["what-if"].seconds,
        "igraph, one solve": timed["igraph"].seconds,
    }
    row = [f"{snapshot.summary.links:,}", *(f"{each:.2f} s" for each in seconds.values())]
    report("Audit and link changes on docweb", ["Links", *seconds], [row])
