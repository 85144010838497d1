"""The size and the look-up speed of the link store and the URL store."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

from anchorrank.storage.snapshot.link_store import LinkStore, encode_lists, write_link_store
from anchorrank.storage.snapshot.url_store import UrlStore, write_url_store

from .harness import DATA, race, report
from .link_table import urls_of
from .webgraph import host_starts, web_graph

URLS = 2_000_000
BATCH = 10_000


def main() -> None:
    graphs = {"generated, 3 million links": web_graph(300_000, 3_000_000)}
    if (cnr := DATA / "graphs" / "cnr-2000.npz").exists():
        graphs["cnr-2000"] = sparse.csr_array(sparse.load_npz(cnr))
    rows = [
        [name, direction, *_lists(rows.sorted_indices())]
        for name, graph in graphs.items()
        for direction, rows in (("forward", graph), ("backward", graph.T.tocsr()))
    ]
    columns = ["Graph", "Direction", "Bits per link", "µs per list", "SciPy CSR in memory, µs"]
    report("Link store", columns, rows)
    columns = ["Store", "Bytes per URL", "URL to id, µs", "Id to URL, µs"]
    report(f"URL store, {URLS:,} URLs", columns, _names())


def _lists(graph: sparse.csr_array) -> list[str]:
    asked = np.random.default_rng(0).integers(0, graph.shape[0], BATCH)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "store")
        write_link_store(folder, [encode_lists(0, graph.indptr, graph.indices)])
        store = LinkStore(folder)
        ours, peer = race(
            {"ours": lambda: store.neighbours(asked).ids, "peer": lambda: graph[asked].indices}
        ).values()
        assert np.array_equal(ours.result, peer.result)
        return [f"{8 * _size(folder) / graph.nnz:.1f}", _each(ours), _each(peer)]


def _names() -> list[list[str]]:
    urls = urls_of(np.arange(URLS), host_starts(URLS))
    listed = urls.to_pylist()
    table = dict(zip(listed, range(URLS), strict=True))
    # Every round has its own batch, so that no look-up is served from the processor's cache.
    batches = np.random.default_rng(0).integers(0, URLS, (6, BATCH))
    names = [urls.take(batch).to_pylist() for batch in batches]
    turns = [iter(names), iter(batches), iter(names), iter(batches)]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "store")
        write_url_store(folder, [urls])
        store = UrlStore(folder)
        ids, texts, peer_ids, peer_texts = race(
            {
                "ids": lambda: store.ids(next(turns[0])),
                "names": lambda: store.names(next(turns[1])),
                "dict": lambda: [table[name] for name in next(turns[2])],
                "list": lambda: [listed[node] for node in next(turns[3]).tolist()],
            }
        ).values()
        assert ids.result.tolist() == peer_ids.result
        assert texts.result.to_pylist() == peer_texts.result
        size = _size(folder)
    held = sys.getsizeof(table) + sys.getsizeof(listed) + sum(map(sys.getsizeof, listed))
    return [
        ["anchorrank, mapped", f"{size / URLS:.0f}", _each(ids), _each(texts)],
        ["Python dict and list", f"{held / URLS:.0f}", _each(peer_ids), _each(peer_texts)],
    ]


def _size(folder: Path) -> int:
    return sum(file.stat().st_size for file in folder.iterdir())


def _each(timing) -> str:
    return f"{timing.seconds / BATCH * 1e6:.2f}"
