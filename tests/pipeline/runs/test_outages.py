import pytest
from support.rankings import chain_of_pages, import_crawl, rank_links, scores_of, sql
from support.sites import page, serve

from anchorrank.crawler.options import CrawlOptions
from anchorrank.pipeline import RankOptions, crawl, rank, status
from anchorrank.pipeline.results.catalog import ranked_snapshot


def crawl_and_rank(workspace, night, pages, **options):
    import_crawl(workspace, f"night-{night}", chain_of_pages(pages), **options)
    return rank(workspace, RankOptions(ranker="pagerank", level="page"))


def test_a_crawl_with_far_fewer_pages_is_kept_and_flagged_until_it_is_forced(either, caplog):
    crawl_and_rank(either, 1, 10)
    run = crawl_and_rank(either, 2, 4)
    assert "got 4 of the 10 pages" in run.held
    assert "--force" in caplog.text
    assert (status(either).run.held, ranked_snapshot(either).id) == (run.held, 1)
    assert sql(either, "SELECT DISTINCT run_id FROM latest_scores") == [(1,)]
    assert len(scores_of(either, run=run.id)) == 5

    assert rank(either, RankOptions(ranker="pagerank", force=True)).held is None
    assert rank(either, RankOptions(ranker="degree")).held is None
    assert ranked_snapshot(either).id == 2


def test_a_held_crawl_is_not_the_measure_for_the_next(workspace):
    nights = enumerate([10, 2, 3, 9])
    held = [bool(crawl_and_rank(workspace, night, pages).held) for night, pages in nights]
    assert held == [False, True, True, False]


@pytest.mark.parametrize(("pages", "seed"), [(5, "http://a.test/"), (1, "http://other.test/")])
def test_half_the_pages_or_other_seeds_are_no_outage(workspace, pages, seed):
    crawl_and_rank(workspace, 1, 10)
    assert crawl_and_rank(workspace, 2, pages, seed=seed).held is None


def test_a_crawl_that_a_lower_limit_cut_short_is_no_outage(workspace):
    pages = {f"http://a.test/{n}": page(f"/{n + 1}") for n in range(6)}
    with serve(pages) as web:
        for limit in (6, 2):
            crawl(
                workspace, "http://a.test/0", CrawlOptions(proxy=web.url, delay=0, max_pages=limit)
            )
            assert rank(workspace, RankOptions(ranker="degree")).held is None
    assert ranked_snapshot(workspace).summary.pages == 2


def test_an_import_in_between_is_no_outage_and_hides_none(workspace):
    crawl_and_rank(workspace, 1, 10)
    assert rank_links(workspace, "a>b").held is None
    assert crawl_and_rank(workspace, 2, 1).held
