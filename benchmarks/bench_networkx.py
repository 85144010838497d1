"""The networkx backend beside networkx's own code, with the conversion of the graph included."""

import networkx as nx
from scipy.sparse import load_npz

from .harness import DATA, race, report

NODES = 100_000


def main() -> None:
    path = DATA / "graphs" / "cnr-2000.npz"
    if not path.exists():
        print(f"\nThe networkx benchmark needs {path}.")
        return
    matrix = load_npz(path).tocsr()[:NODES, :NODES].astype(float)
    graph = nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph)
    exact = nx.pagerank(graph, tol=1e-17, max_iter=1000)
    nx.config.warnings_to_ignore.add("cache")
    report(
        f"networkx on cnr-2000's first {NODES:,} nodes, with {matrix.nnz:,} links",
        ["Call", "networkx", "Backend", "Ratio", "Backend, second call", "L1 error of each"],
        [
            _row("`pagerank`, defaults", graph, nx.pagerank, exact),
            _row("`hits`, defaults", graph, lambda *a, **k: nx.hits(*a, **k)[1], None),
        ],
    )


def _row(name, graph, call, exact):
    def converting():
        graph.__networkx_cache__.clear()
        return call(graph, backend="anchorrank")

    timed = race(
        {
            "peer": lambda: call(graph),
            "ours": converting,
            "again": lambda: call(graph, backend="anchorrank"),
        },
        rounds=1,
    )
    peer, ours, again = timed.values()
    if exact is None:
        assert _distance(ours.result, peer.result) < 1e-6
        errors = ""
    else:
        errors = f"{_distance(peer.result, exact):.0e}; {_distance(ours.result, exact):.0e}"
    times = [f"{each.seconds * 1000:,.0f} ms" for each in (peer, ours, again)]
    return [name, *times[:2], f"{peer.seconds / ours.seconds:.1f}×", times[2], errors]


def _distance(first, second):
    return sum(abs(first[node] - second[node]) for node in first)
