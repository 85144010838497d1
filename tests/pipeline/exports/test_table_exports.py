import csv
import gzip
import json
import sys
from datetime import datetime

import networkx as nx
import pyarrow.parquet as pq
import pytest
from support.demo import copy_workspace, rank_demo
from support.odd_web import ANCHORS, CATEGORY, IDS, ODD_URL
from support.rankings import sql
from support.snapshots import snapshot_of

from anchorrank.errors import NotFoundError, UsageError
from anchorrank.pipeline import (
    ExportOptions,
    RankOptions,
    SnapshotOptions,
    export,
    import_files,
    rank,
    to_arrow,
    top,
)
from anchorrank.pipeline.exports import tables
from anchorrank.progress import watch

pytestmark = pytest.mark.slow

TABLES = ["pages", "links", "graph", "scores", "tensor"]


def rows(workspace, what, **options):
    return to_arrow(workspace, what, ExportOptions(**options)).to_pylist()


def tuples(workspace, what, **options):
    return [tuple(row.values()) for row in rows(workspace, what, **options)]


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_links_are_given_as_found_before_folding(odd_web):
    home, new = "http://a.test/", "http://a.test/new"
    assert to_arrow(odd_web, "links").column_names == [
        "source",
        "target",
        "anchor",
        "rel",
        "region",
        "template",
    ]
    assert tuples(odd_web, "links") == [
        *((home, ODD_URL, anchor, "", "content", False) for anchor in ANCHORS),
        (home, "http://a.test/old", "moved", "", "nav", True),
        (home, "http://c.test/", "visitor", "nofollow ugc", "footer", True),
        (new, home, "", "sponsored", "header", True),
        (new, new, "self", "", "content", False),
        (ODD_URL, home, "back home", "", "content", False),
    ]


def test_the_graph_has_only_the_edges_that_carry_rank(odd_web):
    home = "http://a.test/"
    assert tuples(odd_web, "graph") == [(home, home + "new"), (home, ODD_URL), (ODD_URL, home)]
    assert tuples(odd_web, "graph", links="inter-host") == [(home, ODD_URL), (ODD_URL, home)]
    assert tuples(odd_web, "graph", level="host", weighted=True) == [
        ("a.test", "b.test", len(ANCHORS)),
        ("b.test", "a.test", 1),
    ]


def test_the_exported_graph_gives_the_exported_scores(demo_workspace, tmp_path):
    workspace = copy_workspace(demo_workspace, tmp_path / "copy")
    rank(workspace, RankOptions(ranker=("pagerank",), weighted=True, skip_boilerplate=True))
    scores = {row["node"]: row["score"] for row in rows(workspace, "scores", by=("pagerank",))}
    graph = nx.empty_graph(scores, nx.DiGraph)
    graph.add_weighted_edges_from(tuples(workspace, "graph"))
    assert scores == pytest.approx(nx.pagerank(graph, tol=1e-13, max_iter=999), abs=1e-9)
    assert rows(workspace, "graph", run=1) == rows(demo_workspace, "graph")


def test_scores_have_the_columns_of_the_sql_view(demo_workspace):
    exported = rows(demo_workspace, "scores", level="host", topic="cars")
    best = top(demo_workspace, "topic-pagerank", "host", topic="Cars", n=0)
    assert exported == [
        {"score_name": "topic-pagerank", "level": "host", "links": "all", "topic": "Cars"}
        | {"node": one.node, "score": one.score, "rank": one.rank, "run_id": 1}
        for one in best
    ]
    everything = to_arrow(demo_workspace, "scores")
    assert {"pagerank", "trustrank", "salsa-hub"} < set(everything["score_name"].to_pylist())
    assert set(everything["level"].to_pylist()) == {"page"}


def test_the_tensor_is_the_one_that_was_factored(odd_web, tmp_path):
    stored = sql(odd_web, "SELECT source, target, term, links, value FROM latest_tensor")
    assert sorted(tuples(odd_web, "tensor")) == sorted(stored)
    workspace = copy_workspace(odd_web, tmp_path / "copy")
    rank(workspace, RankOptions(ranker=("tophits",), tensor="paper"))
    assert ("b.test", "a.test", "home", 1, 1.0) in tuples(workspace, "tensor")
    rank(workspace, RankOptions(ranker=("tophits",), tensor="paper", stop_word=("home",)))
    rank(workspace, RankOptions(ranker=("pagerank",)))
    assert "home" not in to_arrow(workspace, "tensor")["term"].to_pylist()
    assert (ODD_URL, "http://a.test/", "home", 1, 1) in tuples(
        workspace, "tensor", level="page", run=2
    )


@pytest.mark.parametrize("what", TABLES)
@pytest.mark.parametrize("web", ["odd_web", "odd_ids"])
def test_json_lines_and_parquet_keep_every_character(web, what, request, tmp_path):
    workspace = request.getfixturevalue(web)
    expected = rows(workspace, what)
    assert export(workspace, what, tmp_path / "out.parquet").rows == len(expected) > 0
    assert pq.read_table(tmp_path / "out.parquet").to_pylist() == expected
    export(workspace, what, tmp_path / "out.jsonl.gz")
    lines = gzip.decompress((tmp_path / "out.jsonl.gz").read_bytes()).decode().splitlines()
    assert [json.loads(line) for line in lines] == json.loads(
        json.dumps(expected, default=datetime.isoformat)
    )


def test_no_csv_cell_starts_like_a_formula(odd_web, odd_ids, tmp_path):
    export(odd_web, "links", path := tmp_path / "links.csv")
    assert path.read_text().startswith("source,target,anchor,rel,region,template\n")
    anchors = [row["anchor"] for row in read_csv(path)][: len(ANCHORS)]
    assert anchors == [*(f"'{anchor}" for anchor in ANCHORS[:4]), *ANCHORS[4:]]
    export(odd_ids, "scores", path, ExportOptions(by=("pagerank",)))
    assert {row["node"] for row in read_csv(path)} == {"'=1+1", *IDS} - {"=1+1"}
    export(odd_web, "scores", path, ExportOptions(topic=CATEGORY))
    assert sum(float(row["score"]) for row in read_csv(path)) == pytest.approx(1)


@pytest.mark.parametrize("extension", ["csv", "csv.gz", "parquet", "jsonl"])
@pytest.mark.parametrize("web", ["odd_web", "odd_ids"])
def test_our_own_import_reads_links_back_unchanged(web, extension, request, workspace, tmp_path):
    original = request.getfixturevalue(web)
    export(original, "links", path := tmp_path / f"links.{extension}")
    import_files(workspace, [path], SnapshotOptions(workers=1))
    assert sorted(tuples(workspace, "links")) == sorted(tuples(original, "links"))


@pytest.mark.parametrize("what", TABLES)
def test_the_size_of_a_batch_changes_nothing(what, demo_workspace, monkeypatch):
    whole = rows(demo_workspace, what)
    monkeypatch.setattr(tables, "ROWS_PER_BATCH", 37)
    assert rows(demo_workspace, what) == whole


def test_an_empty_graph_is_a_file_with_a_header(workspace, tmp_path):
    (table := tmp_path / "one-site.csv").write_text("http://a.test/,http://a.test/b\n")
    import_files(workspace, [table], SnapshotOptions(workers=1))
    assert export(workspace, "graph", tmp_path / "g.csv", ExportOptions(level="host")).rows == 0
    assert (tmp_path / "g.csv").read_text() == "source,target\n"
    with pytest.raises(NotFoundError, match="no anchor text"):
        export(workspace, "tensor", tmp_path / "t.csv")
    with pytest.raises(NotFoundError, match="no ranking yet"):
        export(workspace, "scores", tmp_path / "s.csv")


def test_an_older_run_or_snapshot_can_be_chosen(demo_workspace, tmp_path):
    workspace = copy_workspace(demo_workspace, tmp_path / "copy")
    rank_demo(workspace, without=("bonusring",), ranker=("pagerank",))
    before = rows(demo_workspace, "links")
    assert len(rows(workspace, "links")) < len(before)
    assert rows(workspace, "links", snapshot=1) == rows(workspace, "links", run=1) == before
    assert rows(workspace, "scores", run=1) == rows(demo_workspace, "scores")


@pytest.mark.parametrize(
    ("what", "name", "options", "error", "message"),
    [
        ("links", "out.gexf", {}, UsageError, "Use one of .csv, .jsonl, .parquet"),
        ("links", "out.parquet.gz", {}, UsageError, "already compressed"),
        ("links", "missing/out.csv", {}, UsageError, "there is no folder"),
        ("links", ".", {}, UsageError, "is a folder"),
        ("nodes", "out.csv", {}, UsageError, "Choose from: pages, links, graph"),
        ("scores", "out.csv", {"by": ("pagerank", "pagernak")}, NotFoundError, "pagernak"),
        ("scores", "out.csv", {"topic": "Boats"}, NotFoundError, 'no topic "Boats"'),
        ("scores", "out.csv", {"level": "domain"}, NotFoundError, "--level domain"),
        ("scores", "out.csv", {"snapshot": 1}, UsageError, "--run"),
        ("graph", "out.gexf", {"run": 9}, NotFoundError, "no run 9"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(
    demo_workspace, tmp_path, what, name, options, error, message
):
    with pytest.raises(error, match=message):
        export(demo_workspace, what, tmp_path / name, ExportOptions(**options))
    assert list(tmp_path.iterdir()) == []


def test_an_interrupted_export_leaves_the_old_file(demo_workspace, tmp_path, monkeypatch):
    def interrupt(progress):
        if progress.done:
            raise KeyboardInterrupt

    monkeypatch.setattr(tables, "ROWS_PER_BATCH", 10)
    (path := tmp_path / "links.csv").write_text("old")
    with watch(interrupt), pytest.raises(KeyboardInterrupt):
        export(demo_workspace, "links", path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("links.csv", "old")]


def test_an_option_that_does_not_apply_is_warned_about(demo_workspace, caplog):
    assert rows(demo_workspace, "links", level="host") == rows(demo_workspace, "links")
    assert caplog.messages == ["--level has no effect on the links."]


def test_a_data_frame_has_the_rows_of_the_table(demo_workspace):
    frame = tables.to_pandas(demo_workspace, "graph", ExportOptions(level="host"))
    assert frame.to_dict("records") == rows(demo_workspace, "graph", level="host")


def test_a_data_frame_without_pandas_says_what_to_install(demo_workspace, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(UsageError, match="pip install pandas"):
        tables.to_pandas(demo_workspace, "graph")


def test_one_score_can_be_named_without_a_tuple(demo_workspace):
    assert {row["score_name"] for row in rows(demo_workspace, "scores", by="degree")} == {"degree"}
    with pytest.raises(UsageError, match='--links is "external"'):
        ExportOptions(links="external")


@pytest.mark.parametrize("what", ["graph", "tensor"])
def test_an_export_that_a_level_leaves_empty_says_so(workspace, tmp_path, caplog, what):
    snapshot_of(workspace, {"http://a.test/": '<a href="/owls">owls</a>'})
    assert export(workspace, what, tmp_path / "out.csv", ExportOptions(level="host")).rows == 0
    assert f"the {what} is empty" in caplog.text
