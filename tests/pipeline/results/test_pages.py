import csv
from datetime import UTC, datetime

import pytest
from support.rankings import (
    SHOP,
    chain_of_pages,
    import_crawl,
    import_links,
    rank_links,
    rank_shop,
    scores_of,
    sql,
)

from anchorrank.pipeline import ExportOptions, RankOptions, export, rank, to_arrow
from anchorrank.pipeline.results.pages import PageRows
from anchorrank.pipeline.results.site_structure import depth_totals, section_totals
from anchorrank.storage.sql.database import reading

pytestmark = pytest.mark.slow


def exported(workspace, **options):
    rows = to_arrow(workspace, "pages", ExportOptions(**options)).to_pylist()
    return {row["url"].removeprefix(SHOP): row for row in rows}


def known(row):
    return {name for name, value in row.items() if value is not None}


def test_a_fetched_page_has_all_its_facts(shop):
    pages = exported(shop, run=1, text=True)
    green = pages["/tea/green"]
    assert "All about Green tea." in green.pop("text")
    assert green.pop("cluster") >= 1
    assert green == {
        "url": f"{SHOP}/tea/green",
        "title": "Green tea",
        "http_status": 200,
        "crawled": True,
        "capture_date": datetime(2020, 1, 1, 3, 4, 5, tzinfo=UTC),
        "internal": True,
        "noindex": False,
        "depth": 1,
        "section": "shop.test/tea",
        "inlinks": 1,
        "outlinks": 6,
        "pagerank": scores_of(shop, run=1)[f"{SHOP}/tea/green"],
        "content_pagerank": scores_of(shop, "content-pagerank", run=1)[f"{SHOP}/tea/green"],
        "category": None,
    }
    assert [row["url"] for row in pages.values()] == list(scores_of(shop, run=1))
    assert (pages["/basket"]["noindex"], pages["/gone"]["http_status"]) == (True, 404)
    outside = pages["http://social.test/shop"]
    assert (outside["internal"], outside["crawled"], outside["depth"]) == (False, False, 2)
    assert not known(outside) & {"title", "http_status", "capture_date", "noindex", "text"}


def test_pages_have_their_category(demo_workspace):
    assert exported(demo_workspace)["http://jaguarclub.test/"]["category"] == "Cars"


def test_a_link_table_has_only_names_degrees_and_scores(workspace, caplog):
    import_links(workspace, "a>b")
    facts = {"url", "crawled", "internal", "inlinks", "outlinks"}
    assert known(exported(workspace, text=True)["a"]) == facts
    assert "has not been ranked" in caplog.text
    rank(workspace, RankOptions(ranker="pagerank"))
    assert known(exported(workspace)["a"]) == facts | {"pagerank"}


def test_the_view_has_the_rows_of_the_export(either):
    rank_shop(either, ranker="pagerank")
    rank(either, RankOptions(ranker=("content-pagerank", "clusters")))
    rows = sql(either, "SELECT * FROM latest_pages")
    if not either.db:
        rows = [(*row[:4], row[4] and datetime.fromisoformat(row[4]), *row[5:]) for row in rows]
    pages = exported(either)
    assert sorted(rows) == sorted(tuple(row.values()) for row in pages.values())
    assert {"pagerank", "content_pagerank", "cluster"} <= known(pages["/"])
    recent = "SELECT count(*) FROM latest_pages WHERE capture_date >= '2020-01-01' AND crawled"
    assert sql(either, recent) == [(7,)]


def test_the_view_is_bounded_and_follows_the_latest_ranking(workspace):
    urls = "SELECT url FROM latest_pages ORDER BY pagerank DESC"
    import_crawl(workspace, "first", chain_of_pages(9))
    rank(workspace, RankOptions(ranker="pagerank", keep_top=2))
    import_crawl(workspace, "outage", chain_of_pages(1))
    assert rank(workspace, RankOptions(ranker="pagerank")).held
    assert sql(workspace, urls) == [("http://a.test/9",), ("http://a.test/8",)]
    assert [len(exported(workspace)), len(exported(workspace, snapshot=2))] == [10, 2]
    rank_links(workspace, "a>b")
    rank(workspace, RankOptions(ranker="pagerank"), snapshot=1)
    assert sql(workspace, urls) == [("b",), ("a",)]


def test_in_csv_dates_are_iso_and_titles_stay_text(shop, tmp_path):
    export(shop, "pages", path := tmp_path / "pages.csv", ExportOptions(text=True))
    with path.open(newline="", encoding="utf-8") as file:
        rows = {row["url"].removeprefix(SHOP): row for row in csv.DictReader(file)}
    basket, unfetched = rows["/basket"], rows["/unfetched"]
    assert (basket["title"], basket["capture_date"]) == ("'=Basket", "2020-01-02T03:04:05+00:00")
    assert (unfetched["http_status"], unfetched["crawled"]) == ("", "false")


def test_totals_count_the_live_pages_of_the_site(shop):
    with reading(shop) as connection:
        rows = PageRows.of_run(shop, connection, 1)
    pages, scores = rows.table(rows.order()), scores_of(shop, run=1)
    assert [(each.depth, each.pages) for each in depth_totals(pages)] == [(0, 1), (1, 5), (2, 1)]
    assert [(each.depth, each.pages) for each in depth_totals(pages, 1)] == [(0, 1), (1, 6)]
    tea = next(each for each in section_totals(pages) if each.section == "shop.test/tea")
    in_tea = sum(score for url, score in scores.items() if "/tea/" in url)
    assert (tea.pages, tea.pagerank) == (3, pytest.approx(in_tea))
