"""The views are a contract: users' own SQL is written against them."""

from contextlib import closing
from math import log

import pyarrow as pa
import pytest
from pyarrow import parquet
from support.rankings import connect, import_links, rank_links, scores_of, sql
from support.snapshots import snapshot_of

from anchorrank.pipeline import RankOptions, import_files, rank
from anchorrank.pipeline.runs import bounds
from anchorrank.storage.sql.database import writing
from anchorrank.storage.sql.node_ids import NodeIds

pytestmark = pytest.mark.slow

COLUMNS = {
    "latest_scores": "score_name level links topic node score rank run_id",
    "score_history": "score_name level links topic node score rank run_id "
    "snapshot_id finished period",
    "run_history": "run_id snapshot_id started finished status held options "
    "pages links hosts period",
    "ranker_history": "run_id ranker level links status reason nodes edges iterations residual "
    "error_bound fit warm_start seconds note",
    "latest_host_links": "source target weight snapshot_id",
    "latest_tensor": "level source target term links value run_id",
    "latest_factors": "ranker level links factor weight repeat_of role name score rank run_id",
    "latest_pages": "url title http_status crawled capture_date internal noindex depth section "
    "inlinks outlinks pagerank content_pagerank category cluster",
    "latest_findings": "kind url detail pagerank sources source_count run_id",
    "latest_categories": "topic level seeds matched run_id",
}
WEB = {
    "http://a.test/": '<a href="http://b.test/">owls</a> <a href="http://b.test/x">barn owls</a>',
    "http://b.test/": '<a href="http://a.test/">kilns</a>',
}


def test_the_views_have_their_documented_columns(either):
    rank_links(either, "a>b")
    with closing(connect(either)) as connection:
        for view, columns in COLUMNS.items():
            described = connection.execute(f"SELECT * FROM {view}").description
            assert [column[0] for column in described] == columns.split()


def test_latest_scores_holds_the_known_values(either):
    rank_links(either, "a>b")
    assert sql(either, "SELECT * FROM latest_scores ORDER BY rank") == [
        ("pagerank", "page", "all", None, "b", pytest.approx(0.649123, abs=1e-6), 1, 1),
        ("pagerank", "page", "all", None, "a", pytest.approx(0.350877, abs=1e-6), 2, 1),
    ]


def test_a_run_of_one_ranker_hides_no_other_but_a_new_snapshot_does(either):
    latest = "SELECT DISTINCT score_name, run_id FROM latest_scores ORDER BY 1"
    rank_links(either, "a>b", ranker=("pagerank", "harmonic"))
    rank(either, RankOptions(ranker="pagerank", damping=0.5))
    assert sql(either, latest) == [("harmonic", 1), ("pagerank", 2)]
    rank_links(either, "b>c")
    assert sql(either, latest) == [("pagerank", 3)]
    rank(either, RankOptions(ranker="harmonic"), snapshot=1)
    assert sql(either, latest) == [("pagerank", 3)]


def test_each_level_and_link_filter_has_a_latest_result_of_its_own(either):
    rank_links(either, [("http://a.test/", "http://b.test/")])
    rank(either, RankOptions(ranker="pagerank", level="page", links="inter-host"))
    latest = sql(either, "SELECT DISTINCT level, links, run_id FROM latest_scores ORDER BY 1, 2")
    assert latest == [("host", "all", 1), ("page", "all", 1), ("page", "inter-host", 2)]


def test_a_run_that_skipped_everything_hides_nothing(either):
    rank_links(either, "a>b")
    rank_links(either, "b>c", ranker="tophits")
    assert sql(either, "SELECT DISTINCT run_id FROM latest_scores") == [(1,)]


def test_a_node_keeps_its_identity_when_its_number_changes(either):
    rank_links(either, "m>n")
    rank_links(either, "a>m n>m")
    history = "SELECT run_id, rank FROM score_history WHERE node = 'm' ORDER BY run_id"
    assert sql(either, history) == [(1, 2), (2, 1)]
    assert sql(either, "SELECT name FROM nodes ORDER BY name") == [("a",), ("m",), ("n",)]


def test_the_history_of_one_node_does_not_read_every_score(workspace):
    rank_links(workspace, [(f"n{n}", f"n{n // 2}") for n in range(2000)], ranker="degree")
    plan = sql(workspace, "EXPLAIN QUERY PLAN SELECT * FROM score_history WHERE node = 'n7'")
    assert any("ranking_id=? AND node_id=?" in step for *_, step in plan)


@pytest.mark.parametrize("view", ["latest_host_links", "latest_tensor"])
def test_a_join_of_links_does_not_read_them_all_for_each(workspace, view):
    link = '<a href="http://h{}.test/">owls</a>'.format
    snapshot_of(workspace, {f"http://h{n}.test/": link(n // 2) + link(n // 3) for n in range(200)})
    rank(workspace, RankOptions(ranker="tophits", factors=1, tensor="paper"))
    mutual = f"SELECT * FROM {view} a JOIN {view} b ON b.source = a.target AND b.target = a.source"
    plan = sql(workspace, f"EXPLAIN QUERY PLAN {mutual}")
    assert any("source_id=? AND target_id=?" in step for *_, step in plan)


def test_after_a_tiny_run_a_large_one_does_not_read_all_nodes_for_each(workspace):
    rank_links(workspace, "a>b")
    snapshot = import_links(workspace, [(f"n{n}", f"n{n // 2}") for n in range(1000)])
    thousands_of_steps = []
    with writing(workspace) as connection:
        driver = connection.connection.driver_connection
        driver.set_progress_handler(lambda: thousands_of_steps.append(1), 1000)
        ids = NodeIds(connection, "page", snapshot.names()).of(range(1000))
    assert len(set(ids)) == 1000
    assert len(thousands_of_steps) < 300


def test_sql_keeps_the_best_and_the_workspace_keeps_all(either):
    rank_links(either, "a>b c>b b>d e>d", keep_top=2)
    assert sql(either, "SELECT node FROM latest_scores ORDER BY rank") == [("d",), ("b",)]
    assert list(scores_of(either)) == ["d", "b", "a", "c", "e"]


def test_very_long_urls_that_differ_only_at_the_end_stay_apart(either):
    long = "http://a.test/" + "".join(f"{n * 7919 % 10007:x}" for n in range(2000))
    rank_links(either, [(long + "1", long + "2")], level="page")
    nodes = sql(either, "SELECT node FROM latest_scores ORDER BY rank")
    assert nodes == [(long + "2",), (long + "1",)]


def test_names_that_differ_only_in_a_nul_both_keep_their_score(either):
    path = either.path.parent / "links.parquet"
    parquet.write_table(pa.table({"source": ["a\x00b"], "target": ["a\ufffdb"]}), path)
    import_files(either, path)
    rank(either, RankOptions(ranker="pagerank"))
    rows = sql(either, "SELECT node, rank FROM latest_scores ORDER BY rank")
    assert rows == [("a\ufffdb", 1), ("a\ufffdb", 2)]


def test_host_links_the_tensor_and_factors_are_stored(either):
    snapshot_of(either, WEB)
    for _ in range(2):
        rank(either, RankOptions(ranker=("tophits", "clusters"), tensor="paper"))
    assert sql(either, "SELECT DISTINCT ranker FROM latest_factors") == [("tophits",)]
    assert sql(either, "SELECT source, target, weight FROM latest_host_links ORDER BY 1") == [
        ("a.test", "b.test", 2),
        ("b.test", "a.test", 1),
    ]
    assert sql(either, "SELECT term, source, links, value FROM latest_tensor ORDER BY 1") == [
        ("barn", "a.test", 1, 1),
        ("kilns", "b.test", 1, 1),
        ("owls", "a.test", 2, pytest.approx(1 + log(2))),
    ]
    first = "SELECT role, name FROM latest_factors WHERE factor = 1 AND rank = 1 ORDER BY 1"
    assert sql(either, first) == [("authority", "b.test"), ("hub", "a.test"), ("term", "owls")]


def test_of_too_many_host_links_and_tensor_entries_the_heaviest_are_kept(workspace, monkeypatch):
    monkeypatch.setattr(bounds, "LINKS_IN_SQL", 1)
    snapshot_of(workspace, WEB)
    rank(workspace, RankOptions(ranker="tophits", tensor="paper"))
    assert sql(workspace, "SELECT source FROM latest_host_links") == [("a.test",)]
    assert sql(workspace, "SELECT term FROM latest_tensor") == [("owls",)]
