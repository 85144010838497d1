from itertools import pairwise

import pytest
from support.rankings import SHOP, chain_of_pages, rank_links, rank_years, sql

from anchorrank.errors import NotFoundError
from anchorrank.pipeline import top
from anchorrank.pipeline.results.catalog import latest_run_id, list_runs
from anchorrank.pipeline.results.history import history
from anchorrank.storage.sql import removal
from anchorrank.storage.sql.database import writing

pytestmark = pytest.mark.slow


def ranks(workspace, node, **options):
    return [(point.run_id, point.rank) for point in history(workspace, node, **options)]


def remove(workspace, run_ids, **options):
    with writing(workspace) as connection:
        removal.remove_runs(connection, run_ids, **options)


def test_a_history_has_the_runs_that_have_the_node_even_below_keep_top(either):
    for links in ("a>b", "x>y", "b>a"):
        rank_links(either, links, keep_top=1)
    assert ranks(either, "a") == [(1, 2), (3, 1)]
    assert ([run.id for run in list_runs(either)], latest_run_id(either)) == ([3, 2, 1], 3)
    with pytest.raises(NotFoundError, match="no run has the page"):
        history(either, "a\x00")


@pytest.mark.parametrize("typed", ["shop.test/mugs", "https://www.shop.test/cups/?utm_source=x"])
def test_a_page_is_followed_through_a_move_under_any_spelling(shop, typed):
    expected = [
        (run, top(shop, contains=f"{SHOP}/{path}", run=run)[0].rank)
        for run, path in ((1, "mugs"), (2, "cups"))
    ]
    assert ranks(shop, typed) == expected


def test_the_level_is_detected_from_the_name_and_reported(shop, caplog):
    caplog.set_level("INFO")
    for name in ("www.shop.test", "shop.test/", "shop.test/tea"):
        assert len(history(shop, name)) == 2
    assert caplog.messages == [
        "The pagerank of the host shop.test:",
        f"The pagerank of the page {SHOP}/:",
        "The pagerank of the section shop.test/tea:",
    ]
    with pytest.raises(NotFoundError, match="--level domain"):
        history(shop, "shop.test", level="domain")


def test_periods_are_in_the_history_also_after_their_runs_are_removed(either):
    rank_years(either, {year: chain_of_pages(year - 2009) for year in (2011, 2012, 2013)})
    query = "SELECT * FROM score_history ORDER BY run_id, level, rank"
    rows, points = sql(either, query), history(either, "a.test/2")
    assert [point.period for point in points] == ["2011", "2012", "2013"]
    assert {row[-1] for row in rows} == {"2011", "2012", "2013"}
    remove(either, [1, 2], keep_leaders=True)
    assert (sql(either, query), history(either, "a.test/2")) == (rows, points)
    assert sql(either, "SELECT run_id, period FROM run_history") == [(3, "2013")]


def test_the_kept_leaders_are_bounded_and_reach_back_to_the_first_run(workspace, monkeypatch):
    monkeypatch.setattr(removal, "KEPT_RUNS", 3)
    monkeypatch.setattr(removal, "KEPT_LEADERS", 1)
    for night in range(1, 8):
        rank_links(workspace, f"visitor{night}>leader", ranker=("pagerank", "degree"))
        remove(workspace, [night - 1], keep_leaders=True)
    kept = "SELECT run_id, score_name, node FROM score_history WHERE run_id < 7 ORDER BY 1"
    assert sql(workspace, kept) == [(run, "pagerank", "leader") for run in (1, 3, 6)]
    assert sql(workspace, "SELECT name FROM nodes ORDER BY 1") == [("leader",), ("visitor7",)]
    rank_links(workspace, "a>leader")
    remove(workspace, [7])
    assert ranks(workspace, "leader") == [(1, 1), (3, 1), (6, 1), (8, 1)]


def test_thinning_one_run_at_a_time_leaves_no_large_gap():
    kept = []
    for run in range(1, 2001):
        kept = removal.thin_out([*kept, run], 60)
    gaps = [later - earlier for earlier, later in pairwise(kept)]
    assert (kept[0], kept[-1], len(kept)) == (1, 2000, 60)
    assert max(gaps) <= 2 * 2000 / 59
