import json

import pytest
from support.rankings import rank_links, sql
from support.snapshots import snapshot_of
from support.warcs import response

from anchorrank.errors import NotFoundError
from anchorrank.pipeline import RankOptions, rank
from anchorrank.pipeline.results.findings import (
    ADVICE,
    TITLES,
    describe_findings,
    read_audit,
    save_findings,
    summarise_findings,
)
from anchorrank.storage.sql.database import writing
from anchorrank.storage.sql.records import Finding, FindingKind, FindingSource
from anchorrank.storage.sql.removal import remove_runs
from anchorrank.storage.sql.run_queries import shown_run_ids

pytestmark = pytest.mark.slow


def finding(kind, url, pagerank=0.1, anchor="sale"):
    return Finding(kind, url, "404", pagerank, [FindingSource("http://a.test/", anchor)], 7)


def test_every_kind_has_a_title_and_advice():
    assert set(TITLES) == set(ADVICE) == set(FindingKind.__args__)


def test_an_audit_without_findings_differs_from_no_audit(workspace):
    rank_links(workspace, "a>b")
    assert read_audit(workspace) is summarise_findings(workspace, 1) is None
    save_findings(workspace, 1, [], ["Outside links were not checked."])
    assert read_audit(workspace).notes == ["Outside links were not checked."]
    assert describe_findings(summarise_findings(workspace)) == "No findings."
    with pytest.raises(NotFoundError, match="no run 2"):
        save_findings(workspace, 2, [])


def test_findings_are_replaced_ordered_and_removed_with_their_run(either):
    rank_links(either, "a>b")
    save_findings(either, 1, [finding("deep", "old")])
    saved = save_findings(either, 1, [finding("orphan", "x"), finding("broken", "y", 0.3)])
    assert read_audit(either) == saved
    assert [each.url for each in saved.findings] == ["y", "x"]

    rank(either, RankOptions(ranker="pagerank"))
    *row, sources, count, run = sql(either, "SELECT * FROM latest_findings ORDER BY 4 DESC")[0]
    assert (row, count, run) == (["broken", "y", "404", 0.3], 7, 1)
    assert (sources if either.db else json.loads(sources)) == [
        {"url": "http://a.test/", "anchor": "sale"}
    ]
    with writing(either) as connection:
        assert shown_run_ids(connection) == {1, 2}

    rank_links(either, "b>a")
    assert (read_audit(either), sql(either, "SELECT * FROM latest_findings")) == (None, [])
    with writing(either) as connection:
        remove_runs(connection, [1])
    assert sql(either, "SELECT count(*) FROM audit_findings") == [(0,)]


def test_text_that_postgresql_cannot_store_is_replaced(either):
    rank_links(either, "a>b")
    save_findings(either, 1, [finding("broken", "a\x00", anchor="b\x00\udcff")], ["c\x00"])
    (stored,) = read_audit(either).findings
    assert (stored.url, stored.sources[0].anchor) == ("a\ufffd", "b\ufffd\ufffd")


def test_a_summary_adds_up_each_kind_and_says_what_is_new_and_fixed(workspace):
    for links in ("a>b", "a>c", "a>d"):
        rank_links(workspace, links)
    save_findings(workspace, 1, [finding("broken", "x"), finding("orphan", "gone")])
    vague = [finding("vague-anchor", "x", 0.2), finding("vague-anchor", "x", 0.25)]
    save_findings(workspace, 3, [finding("broken", "x"), finding("broken", "y", 0.2), *vague])
    summary = summarise_findings(workspace)
    assert [(kind.kind, kind.count, kind.pagerank, kind.new) for kind in summary.kinds] == [
        ("broken", 2, pytest.approx(0.3), 1),
        ("vague-anchor", 2, 0.25, 2),
    ]
    assert [each.url for each in summary.fixed] == ["gone"]
    assert describe_findings(summary) == (
        "4 findings: 2 broken, 2 vague-anchor. Since run 1: 3 new, 1 fixed."
    )
    assert summarise_findings(workspace, 1).previous_run_id is None


def test_a_broken_link_that_was_not_checked_again_is_not_fixed(workspace):
    home = {"http://a.test/": '<a href="/skipped">a</a> <a href="/restored">b</a>'}
    for _ in range(2):
        snapshot_of(workspace, home, records=[response("http://a.test/restored", "Back.")])
        rank(workspace, RankOptions(ranker="pagerank"))
    urls = [f"http://a.test/{name}" for name in ("skipped", "restored", "unlinked")]
    save_findings(workspace, 1, [finding("broken", url) for url in urls])
    save_findings(workspace, 2, [])
    assert [each.url for each in summarise_findings(workspace).fixed] == urls[1:]


def test_a_finding_that_is_gone_because_a_page_died_is_not_fixed(workspace):
    page = "http://a.test/copper"
    home = {"http://a.test/": f'<a href="{page}">read more</a>'}
    for status in (200, 404):
        snapshot_of(workspace, home, records=[response(page, '<a href="/x">x</a>', status=status)])
        rank(workspace, RankOptions(ranker="pagerank"))
    behind_it = Finding("broken", "http://a.test/x", "500", 0.1, [FindingSource(page, "x")], 1)
    save_findings(workspace, 1, [finding("vague-anchor", page), behind_it])
    save_findings(workspace, 2, [finding("broken", page)])
    assert describe_findings(summarise_findings(workspace)).endswith(
        "1 new, 0 fixed, 2 that could not be checked again."
    )
