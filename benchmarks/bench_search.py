"""The quality of the search methods, the choice of the default's weights, and query speed."""

import shutil
import time
from pathlib import Path

import bm25s
import numpy as np

from anchorrank.pipeline import import_files, rank
from anchorrank.search import MethodOptions, Searcher, SearchOptions, evaluate
from anchorrank.search.collection import Collection, Version
from anchorrank.search.evaluation.trec_files import read_queries
from anchorrank.storage import Workspace

from . import search_queries
from .docweb import prepare
from .harness import DATA, WORK, race, report
from .ranked_docweb import ranked_docweb
from .search_weights import Judged, cross_validate

LINK_METHODS = ["hits", "weighted-hits", "salsa"]
FILTERS = ["all", "inter-host", "inter-domain"]
TIMED = ["default", "text", "topic-pagerank", *LINK_METHODS]
COMPARED = [*TIMED, "anchors", "pagerank", "tophits"]


def main() -> None:
    docweb = Judged("docweb", ranked_docweb(), prepare(), "mrr_at_10")
    collections = [docweb]
    if (cacm := DATA / "cacm").exists():
        collections.append(Judged("CACM", _ranked(cacm / "cacm.warc.gz"), cacm, "ndcg_at_10"))
    else:
        print(f"{cacm} is absent, so only docweb is measured.")
    for judged in collections:
        _quality(judged)
        _link_scores(judged)
    cross_validate(collections)
    _derived_queries(docweb)
    _latency(docweb)
    for judged in collections[1:]:
        _retrieval(judged)


def _ranked(source: Path) -> Workspace:
    workspace = Workspace(WORK / "search-cacm")
    shutil.rmtree(workspace.path, ignore_errors=True)
    import_files(workspace, source)
    rank(workspace)
    return workspace


def _quality(judged: Judged) -> None:
    files = judged.workspace, judged.queries, judged.qrels
    methods = [each.name for each in Searcher(judged.workspace).methods() if each.name in COMPARED]
    found = {evaluation.method: evaluation for evaluation in evaluate(*files, by=methods)}
    rows = []
    for name, each in sorted(found.items(), key=lambda item: -getattr(item[1], judged.measure)):
        p = getattr(each, f"p_{judged.measure}")
        figures = [f"{value:.3f}" for value in (each.ndcg_at_10, each.map, each.mrr_at_10)]
        rows.append([name, *figures, "" if p is None else f"{p:.3f}" if p >= 0.001 else "< 0.001"])
    columns = ["Method", "NDCG@10", "MAP", "MRR@10", f"p against text ({judged.measure})"]
    report(f"Search methods on {judged.name}, {found['text'].queries} queries", columns, rows)


def _link_scores(judged: Judged) -> None:
    """Najork, Zaragoza and Taylor's experiment: each link score under each link filter."""
    files = judged.workspace, judged.queries, judged.qrels
    found = [
        *evaluate(*files, by=LINK_METHODS, links=FILTERS),
        *evaluate(*files, MethodOptions(links_only=True), by=LINK_METHODS),
    ]
    text = getattr(found[-1], judged.measure)
    values = {m: [getattr(e, judged.measure) for e in found if e.method == m] for m in LINK_METHODS}
    rows = [[m, *(f"{value:.3f} ({value / text:.2f})" for value in values[m])] for m in values]
    title = f"HITS and SALSA on {judged.name}: {judged.measure}, and its ratio to that of text"
    report(title, ["Method", *(f"`--links {each}`" for each in FILTERS), "`--links-only`"], rows)


def _derived_queries(docweb: Judged) -> None:
    """Queries that are generated from docweb. None of them was used to choose a setting."""
    rows = []
    for name, judged in {
        "Further inner pages": search_queries.inner_pages(docweb),
        "A project and a version number": search_queries.version_numbers(docweb),
        "Known items with one swapped letter": search_queries.swapped_letters(docweb),
    }.items():
        files = judged.workspace, judged.queries, judged.qrels
        found = evaluate(*files, by=["default"])
        literal = evaluate(*files, MethodOptions(literal=True), by=["default"])[0]
        rows.append([name, found[0].queries, *(f"{e.mrr_at_10:.3f}" for e in (*found, literal))])
    columns = ["Queries", "Number", "default", "text", "default, `--literal`"]
    report("Generated queries on docweb, MRR@10", columns, rows)


def _latency(docweb: Judged) -> None:
    searcher, rows = Searcher(docweb.workspace), []
    searcher.warm()
    queries = list(read_queries(docweb.queries).values())
    swapped = list(read_queries(search_queries.swapped_letters(docweb).queries).values())
    phrases = ['{} "{}"'.format(*query.split(maxsplit=1)) for query in queries if " " in query]
    for name, method, texts in [
        *((method, method, queries) for method in TIMED),
        ("default, with a swapped letter", "default", swapped[: len(queries)]),
        ("default, with a phrase", "default", phrases),
    ]:
        options, seconds = SearchOptions(by=method), []
        for text in texts:
            start = time.perf_counter()
            searcher.search(text, options)
            seconds.append(time.perf_counter() - start)
        rows.append([name, *(f"{1000 * s:.1f}" for s in np.percentile(seconds, [50, 95]))])
    columns = ["Method", "Median, ms", "95th percentile, ms"]
    report("A whole warm search on docweb, with ten titles and snippets", columns, rows)


def _retrieval(judged: Judged) -> None:
    """Time retrieval of the ten best nodes. bm25s has one field, so it gets the bodies."""
    collection = Collection(judged.workspace, Version.of(judged.workspace))
    texts = read_queries(judged.queries).values()
    queries = list(filter(None, map(collection.vocabulary.terms, texts)))
    stems = [[term.name for term in terms for _ in range(term.repeats)] for terms in queries]
    corpus = _bodies(collection)

    def ours(weights):
        found = (collection.bm25f.match(terms, weights) for terms in queries)
        return [matches.nodes[matches.best(10)] for matches in found]

    def peer(backend):
        index = bm25s.BM25(k1=1.2, b=0.75, backend=backend)
        index.index(list(corpus.values()), show_progress=False)
        nodes = np.array(list(corpus))
        return lambda: [
            nodes[index.retrieve([words], k=10, show_progress=False)[0][0]] for words in stems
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
        counts = collection.vocabulary.analyser.count(table["text"])
        terms, matrix = np.array(counts.terms, object), counts.matrix
        for row, node in enumerate(table["node"].to_pylist()):
            entries = slice(*matrix.indptr[row : row + 2])
            bodies[node] = np.repeat(terms[matrix.indices[entries]], matrix.data[entries]).tolist()
    return bodies
