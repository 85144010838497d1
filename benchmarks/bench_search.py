"""The quality of the search methods, the choice of the default's weights, and query speed."""

import json
import shutil
import time
from pathlib import Path
from urllib.parse import quote

import bm25s
import numpy as np

from anchorrank.pipeline import RankOptions, import_files, rank
from anchorrank.search import MethodOptions, Searcher, SearchOptions, evaluate
from anchorrank.search.collection import Collection, Version
from anchorrank.search.evaluation.trec_files import read_queries
from anchorrank.search.query import Query
from anchorrank.storage import Workspace

from .docweb import prepare
from .docweb.building import inner_pages
from .harness import DATA, WORK, race, report
from .search_weights import Judged, cross_validate

VARIANTS = {
    "default, `--weigh-anchors`": ("default", MethodOptions(weigh_anchors=True)),
    "anchors, `--weigh-anchors`": ("anchors", MethodOptions(weigh_anchors=True)),
    "topic-pagerank, `--expand`": ("topic-pagerank", MethodOptions(expand=True)),
    "weighted-hits, `--relevance-of voter`": ("weighted-hits", MethodOptions(relevance_of="voter")),
}
TIMED = ["default", "text", "topic-pagerank", "hits", "weighted-hits", "salsa"]


def main() -> None:
    web = prepare()
    docweb = Judged("docweb", _ranked("docweb", web / "warc", web / "topics.tsv"), web, "mrr_at_10")
    collections = [docweb]
    if (cacm := DATA / "cacm").exists():
        collections.append(
            Judged("CACM", _ranked("cacm", cacm / "cacm.warc.gz"), cacm, "ndcg_at_10")
        )
    else:
        print(f"{cacm} is absent, so only docweb is measured.")
    for judged in collections:
        _quality(judged)
    cross_validate(collections)
    _unseen(docweb)
    queries = list(read_queries(docweb.queries).values())
    _latency(docweb.workspace, queries)
    for judged in collections:
        _retrieval(judged)


def _ranked(name: str, source: Path, topics: Path | None = None) -> Workspace:
    workspace = Workspace(WORK / f"search-{name}")
    shutil.rmtree(workspace.path, ignore_errors=True)
    import_files(workspace, source)
    rank(workspace, RankOptions(topics=topics))
    return workspace


def _quality(judged: Judged) -> None:
    files = judged.workspace, judged.queries, judged.qrels
    found = {evaluation.method: evaluation for evaluation in evaluate(*files)}
    for name, (method, options) in VARIANTS.items():
        if method in found:
            found[name] = evaluate(*files, options, by=[method])[0]
    rows = []
    for name, each in sorted(found.items(), key=lambda item: -getattr(item[1], judged.measure)):
        p = getattr(each, f"p_{judged.measure}")
        figures = [f"{value:.3f}" for value in (each.ndcg_at_10, each.map, each.mrr_at_10)]
        rows.append([name, *figures, "" if p is None else f"{p:.3f}" if p >= 0.001 else "< 0.001"])
    columns = ["Method", "NDCG@10", "MAP", "MRR@10", f"p against text ({judged.measure})"]
    report(f"Search methods on {judged.name}, {found['text'].queries} queries", columns, rows)


def _unseen(docweb: Judged) -> None:
    """More queries by docweb's recipe for inner pages. None had a part in any choice."""
    queries, qrels = WORK / "unseen-queries.tsv", WORK / "unseen-qrels.txt"
    found = [
        (f"{site['name']} {title}", site["base_url"] + page)
        for site in json.loads((docweb.folder / "sites.json").read_text())
        for page, title in inner_pages(docweb.folder / "pages" / site["base_url"].split("://")[1])[
            1:6
        ]
    ]
    queries.write_text("".join(f"{n}\t{text}\n" for n, (text, _) in enumerate(found)), "utf-8")
    qrels.write_text("".join(f"{n} 0 {quote(url, ':/')} 1\n" for n, (_, url) in enumerate(found)))
    evaluations = evaluate(docweb.workspace, queries, qrels, by=["default", "anchors"])
    rows = [[each.method, f"{each.mrr_at_10:.3f}"] for each in evaluations]
    report(f"{len(found)} further queries for docweb's inner pages", ["Method", "MRR@10"], rows)


def _latency(workspace: Workspace, queries: list[str]) -> None:
    searcher, rows = Searcher(workspace), []
    searcher.warm()
    for method in TIMED:
        options, seconds = SearchOptions(by=method), []
        for query in queries * 2:
            start = time.perf_counter()
            searcher.search(query, options)
            seconds.append(time.perf_counter() - start)
        rows.append([method, *(f"{1000 * s:.1f}" for s in np.percentile(seconds, [50, 95]))])
    columns = ["Method", "Median, ms", "95th percentile, ms"]
    report("A whole warm search on docweb, with ten titles and snippets", columns, rows)


def _retrieval(judged: Judged) -> None:
    """From a query's terms to the ten best nodes. bm25s has one field, so it gets the bodies."""
    collection = Collection(judged.workspace, Version.of(judged.workspace))
    texts = read_queries(judged.queries).values()
    queries = [query for text in texts if (query := Query(collection, text, SearchOptions())).terms]
    corpus = _bodies(collection)

    def ours(weights):
        found = (collection.bm25f.match(query.terms, weights) for query in queries)
        return [matches.nodes[matches.best(10)] for matches in found]

    def peer(backend):
        index = bm25s.BM25(k1=1.2, b=0.75, backend=backend)
        index.index(list(corpus.values()), show_progress=False)
        nodes = np.array(list(corpus))
        return lambda: [
            nodes[index.retrieve([list(query.terms.elements())], k=10, show_progress=False)[0][0]]
            for query in queries
        ]

    timings = race(
        {
            "anchorrank, body": lambda: ours({"body": 1.0}),
            "anchorrank, title, body and URL": lambda: ours(
                {"title": 3.0, "body": 1.0, "url": 3.0}
            ),
            "bm25s, NumPy": peer("numpy"),
            "bm25s, Numba": peer("numba"),
        }
    )
    reference = timings["bm25s, NumPy"].result
    rows = []
    for name, timing in timings.items():
        shared = np.mean([found.mean() for found in map(np.isin, timing.result, reference)])
        rows.append([name, f"{1000 * timing.seconds / len(queries):.3f}", f"{shared:.0%}"])
    columns = ["Retriever", "ms a query", "Top 10 shared with bm25s"]
    report(f"Text retrieval on {judged.name}", columns, rows)


def _bodies(collection: Collection) -> dict[int, list[str]]:
    pages, bodies = collection.snapshot.pages, {}
    for table in map(pages.read, pages.parts):
        counts = collection.analyser.count(table["text"])
        terms, matrix = np.array(counts.terms, object), counts.matrix
        for row, node in enumerate(table["node"].to_pylist()):
            entries = slice(*matrix.indptr[row : row + 2])
            bodies[node] = np.repeat(terms[matrix.indices[entries]], matrix.data[entries]).tolist()
    return bodies
