import pytest
from support.crawls import crawl, tree_of_pages
from support.sites import page, redirect, serve

pytestmark = pytest.mark.slow


def test_the_default_order_is_breadth_first(workspace):
    replies = tree_of_pages(["a.test"], 100)
    with serve(replies) as web:
        crawled = crawl(workspace, web, ["http://a.test/0"], max_pages=70)
    assert web.fetched() == list(replies)[:70]
    assert crawled.count("over-max-pages") == 30
    assert crawled.warned("--max-pages 70", "short")


def test_pagerank_order_takes_the_url_that_has_collected_most(workspace):
    seeds = [f"http://a.test/seed{number}" for number in range(3)]
    replies = {seed: page(f"{seed}/own1", f"{seed}/own2", "/popular") for seed in seeds}
    replies["http://a.test/popular"] = page("/heir")
    with serve({**replies, "*": page()}) as web:
        crawl(workspace, web, seeds, order="pagerank", max_pages=5, delay=0.3, follow_traps=True)
    assert web.fetched() == [*seeds, "http://a.test/popular", "http://a.test/heir"]


def test_depth_is_that_of_the_shortest_path_even_if_a_longer_one_is_found_first(workspace):
    replies = {
        "http://a.test/": page("/1"),
        "http://a.test/1": page("/2"),
        "http://a.test/2": redirect("/two"),
        "http://a.test/two": page("/3"),
        "http://a.test/3": page("/4"),
        "http://slow.test/": page("http://a.test/2", wait=1),
    }
    with serve(replies) as web:
        crawled = crawl(workspace, web, ["http://a.test/", "http://slow.test/"], max_depth=2)
    assert sorted(web.fetched()) == sorted(replies)
    assert crawled.count("over-max-depth") == 1
