from dataclasses import astuple

import pytest
from scipy.stats import kendalltau
from support.rankings import SHOP, rank_links, rank_years, shop_page, unpack_first_release
from support.snapshots import snapshot_of
from support.warcs import redirect, response

from anchorrank.errors import NotFoundError
from anchorrank.pipeline import (
    RankOptions,
    SnapshotOptions,
    diff,
    import_files,
    rank,
    register_ranker,
    top,
)
from anchorrank.pipeline.runs import registry

pytestmark = pytest.mark.slow

BEFORE = "a>x b>x c>x a>y b>y a>gone"
AFTER = "a>x a>y b>y c>y new>y a>new b>new"


def test_a_diff_names_what_moved_and_which_links_changed(either):
    for links in (BEFORE, AFTER):
        rank_links(either, links, ranker="degree")
    changes = diff(either, by="indegree", top=2)
    assert (changes.before, changes.after, changes.overlap) == (1, 2, 0.5)
    assert list(map(astuple, changes.rose)) == [("y", 2, 1, 2, 4)]
    assert list(map(astuple, changes.fell)) == [("x", 1, 3, 3, 1)]
    assert list(map(astuple, changes.appeared)) == [("new", None, 2, None, 2)]
    assert list(map(astuple, changes.vanished)) == [("gone", 3, None, 1, None)]
    before, after = (set(links.split()) for links in (BEFORE, AFTER))
    assert {f"{link.source}>{link.target}" for link in changes.links_won} == after - before
    assert {f"{link.source}>{link.target}" for link in changes.links_lost} == before - after
    assert changes.kendall_tau == pytest.approx(kendalltau([3, 2, 0, 0, 0], [1, 4, 0, 0, 0])[0])


def test_lists_are_cut_to_their_most_important_entries_and_counted_in_full(workspace):
    for links in (BEFORE, "p>q", AFTER):
        rank_links(workspace, links, ranker="degree")
    changes = diff(workspace, 1, 3, by="indegree", n=1)
    assert (changes.counts["links_won"], list(map(astuple, changes.links_won))) == (
        4,
        [("new", "y")],
    )


def test_runs_without_a_common_node_do_not_agree(workspace):
    for links in ("a>b", "x>y"):
        rank_links(workspace, links)
    changes = diff(workspace)
    assert (changes.overlap, changes.kendall_tau, changes.counts["vanished"]) == (0, 0, 2)


def test_rounding_noise_among_tied_nodes_is_not_a_change(workspace, monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    nights = iter([[1, 0.5 + 1e-12, 0.5], [1, 0.5, 0.5 + 1e-12]])
    register_ranker(lambda _: next(nights), name="noisy")
    rank_links(workspace, "a>b b>c", ranker="noisy")
    rank(workspace, RankOptions(ranker="noisy"))
    changes = diff(workspace, by="noisy")
    assert (any(changes.counts.values()), changes.kendall_tau) == (False, pytest.approx(1))


def test_a_run_without_the_score_is_skipped(workspace):
    rank_links(workspace, "a>b")
    with pytest.raises(NotFoundError, match="no run before run 1 has pagerank"):
        diff(workspace)
    with pytest.raises(NotFoundError, match="run 1 is itself the latest"):
        diff(workspace, 1)
    rank_links(workspace, "a>b", ranker="degree")
    rank_links(workspace, "b>a")
    assert (diff(workspace).before, diff(workspace).after) == (1, 3)


def test_a_move_counts_by_the_ratio_of_its_ranks(workspace):
    """From 2 to 1 is more than from 7 to 5."""
    for order in ("abcdefg", "bacdgef"):
        votes = [(f"v{n}", node) for place, node in enumerate(order) for n in range(7 - place)]
        rank_links(workspace, votes, ranker="degree")
    assert [move.node for move in diff(workspace, by="indegree").rose] == ["b", "g"]


def paths(entries):
    return [
        tuple(cell.removeprefix(SHOP) if isinstance(cell, str) else cell for cell in astuple(entry))
        for entry in entries
    ]


def test_pages_that_died_came_back_moved_or_are_new_are_told_apart(shop):
    changes = diff(shop, n=0)
    assert paths(changes.died) == [("/terms", 200, 500)]
    assert paths(changes.came_back) == [("/sale", 503, 200)]
    assert paths(changes.moved) == [("/mugs", "/cups")]
    assert [move.node for move in changes.appeared] == [f"{SHOP}/teapots"]
    assert [move.node for move in changes.vanished] == ["http://social.test/shop"]
    assert sorted(paths(changes.status_changes)) == [
        ("/gone", 404, 410),
        ("/mugs", 200, 301),
        ("/sale", 503, 200),
        ("/terms", 200, 500),
    ]
    moved_in_rank = {path for path, *_ in paths([*changes.rose, *changes.fell])}
    assert moved_in_rank.isdisjoint({"/terms", "/sale", "/gone"})
    # The page that moved keeps the links that it had.
    assert ("/cups", "/basket") not in paths(changes.links_won)
    assert diff(shop, n=1).counts == changes.counts
    assert diff(shop, level="host").status_changes == []


def test_a_move_names_the_links_behind_it(shop):
    changes = diff(shop)
    causes = {cause.node.removeprefix(SHOP): cause for cause in changes.causes}
    assert changes.rose[0].node == f"{SHOP}/tea/white"
    assert sorted(paths(causes["/tea/white"].links)) == [
        (source, "/tea/white") for source in ("/cups", "/sale", "/teapots")
    ]


def test_a_fall_names_the_lost_links_that_carried_the_most_rank(workspace):
    fans = "f1>star f2>star f3>star f4>star a>y b>y c>y d>y"
    for links in (f"{fans} a>x b>x c>x star>x", f"{fans} star>y x>y"):
        rank_links(workspace, links)
    changes = diff(workspace)
    (cause,) = (each for each in changes.causes if each.node == changes.fell[0].node)
    assert (cause.node, cause.count) == ("x", 4)
    assert [link.source for link in cause.links] == ["star", "a", "b"]


def test_a_hub_score_is_explained_by_the_links_of_the_hub(workspace):
    for links in ("a>x b>x b>y", "a>x a>y a>z b>x b>y"):
        rank_links(workspace, links, ranker="degree")
    (cause,) = diff(workspace, by="outdegree").causes
    assert (cause.node, cause.count, paths(cause.links)) == ("a", 2, [("a", "y"), ("a", "z")])


def test_a_page_that_died_and_lost_its_links_has_not_merely_vanished(workspace):
    old = f"{SHOP}/old"
    snapshot_of(workspace, {f"{SHOP}/": shop_page("Shop", "/old"), old: shop_page("Old")})
    rank(workspace, RankOptions(ranker="pagerank"))
    snapshot_of(workspace, {f"{SHOP}/": shop_page("Shop")}, records=[response(old, "", status=404)])
    rank(workspace, RankOptions(ranker="pagerank"))
    changes, backwards = diff(workspace), diff(workspace, 2, 1)
    assert (paths(changes.died), changes.vanished) == ([("/old", 200, 404)], [])
    assert (paths(backwards.came_back), backwards.appeared) == ([("/old", 404, 200)], [])


def test_a_dead_url_that_now_redirects_has_changed_its_status_but_has_not_moved(workspace):
    gone, pages = f"{SHOP}/gone", {f"{SHOP}/": shop_page("Shop", "/gone")}
    for record in (response(gone, "", status=404), redirect(gone, f"{SHOP}/")):
        snapshot_of(workspace, pages, records=[record])
        rank(workspace, RankOptions(ranker="pagerank"))
    changes = diff(workspace)
    assert paths(changes.status_changes) == [("/gone", 404, 301)]
    assert changes.moved == changes.vanished == changes.came_back == []


@pytest.mark.parametrize("exact_first", [True, False])
def test_runs_with_and_without_folding_compare_pages_and_not_spellings(workspace, exact_first):
    spellings = {"/a": "/guide?utm_source=a", "/b": "/guide?fbclid=b", "/c": "/guide"}
    pages = {f"{SHOP}/": shop_page("Shop", *spellings), f"{SHOP}/terms": shop_page("Terms")}
    for path, target in spellings.items():
        pages |= {SHOP + path: shop_page(path, target), SHOP + target: shop_page("Guide")}
    for exact in (exact_first, not exact_first):
        snapshot_of(workspace, pages, SnapshotOptions(exact_urls=exact))
        rank(workspace, RankOptions(ranker="degree"))
    assert {workspace.snapshot(number).size("page") for number in (1, 2)} == {6, 8}
    changes = diff(workspace, by="indegree")
    kinds = ("appeared", "vanished", "links_won", "links_lost", "moved", "status_changes")
    assert [changes.counts[kind] for kind in kinds] == [0] * len(kinds)
    assert not any("guide" in move.node for move in [*changes.rose, *changes.fell])
    assert "folded" in changes.notes[0]


def test_a_run_of_the_first_release_matches_a_new_run_of_the_same_web(tmp_path):
    workspace = unpack_first_release(tmp_path)
    import_files(workspace, workspace.recordings)
    rank(workspace, RankOptions(ranker="pagerank"))
    changes = diff(workspace)
    assert (changes.before, changes.after, changes.overlap) == (2, 3, 1)
    assert changes.appeared == changes.vanished == changes.died == changes.moved == []


def test_periods_can_be_named_in_place_of_runs(workspace):
    link = '<a href="http://{}.test/">x</a>'.format
    years = {2011: "b", 2012: "c", 2013: "d"}
    rank_years(workspace, {year: {"http://a.test/": link(host)} for year, host in years.items()})
    rank(workspace, RankOptions(ranker="degree"), snapshot=1)
    changes = diff(workspace, "2011", 2012)
    assert (changes.before, changes.after, changes.appeared[0].node) == (1, 2, "http://c.test/")
    assert changes.title == "pagerank by page, from 2011 (run 1) to 2012 (run 2)"
    assert diff(workspace, "2").period_after == "2013"
    with pytest.raises(NotFoundError, match="The periods are: 2011, 2012, 2013"):
        diff(workspace, "2010")
    with pytest.raises(NotFoundError, match="For the period 2012, use --run 2"):
        top(workspace, run=2012)
