"""One crawl of hosts that each exceed one limit."""

import gzip
import itertools
import time

import pytest
from support.crawls import crawl, recorded_pages
from support.sites import Reply, page, redirect, serve

from anchorrank.crawler.live.downloader.responses import FetchedResponse, recorded_head
from anchorrank.crawler.live.policy.politeness import MAX_FAILURES_IN_A_ROW

LIMITS = {
    "max_response_bytes": 100_000,
    "timeout": 3,
    "max_redirects": 3,
    "max_links_per_page": 30,
    "max_url_length": 100,
    "max_query_variants": 5,
    "max_pages_per_host": 40,
    "retries": 0,
}
MEGABYTE = b"<title>large</title>".ljust(1 << 20)


def trickle(_):
    def drops():
        for _ in range(100):
            time.sleep(0.1)
            yield b"<title>slow</title>"

    return Reply(drops())


def trap(hit):
    _, _, host, path = hit.address.split("/", 3)
    endless = {
        "chain.test": redirect(f"/{path}x"),
        "spiral.test": page("again/"),
        "calendar.test": page(f"/day?{path.partition('?')[2]}1", f"/day?{path.partition('?')[2]}2"),
        "busy.test": Reply(status=429, headers={"Retry-After": "0"}),
        "vast.test": page(f"/{path}a", f"/{path}b"),
    }
    return endless.get(host, Reply(status=404)) if path != "robots.txt" else Reply(status=404)


@pytest.fixture(scope="module")
def crawled(new_workspace):
    replies = {
        "http://announced.test/": Reply(MEGABYTE),
        "http://endless.test/": Reply(itertools.repeat(MEGABYTE, 500)),
        "http://bomb.test/": Reply(gzip.compress(MEGABYTE), headers={"Content-Encoding": "gzip"}),
        "http://trickle.test/": trickle,
        "http://video.test/": Reply(itertools.repeat(MEGABYTE, 500), content_type="video/mp4"),
        "http://untyped.test/": Reply(itertools.repeat(bytes(1 << 20), 500), content_type=None),
        "http://error.test/": Reply(itertools.repeat(MEGABYTE, 500), status=404),
        "http://crowded.test/": page(*(f"/{number}" for number in range(37))),
        "http://long.test/": page("/" + "x" * 83, "/" + "x" * 84, "/" + "y" * 9000),
        "http://busy.test/": page(*(f"/{number}" for number in range(25))),
        "http://loop.test/": redirect("/back"),
        "http://loop.test/back": redirect("/"),
    }
    traps = [f"http://{name}.test/" for name in ("chain", "spiral", "calendar", "vast")]
    with serve({**replies, "*": trap}) as web:
        seeds = [url for url in replies if url.endswith("/")] + traps
        yield crawl(new_workspace(), web, seeds, host_concurrency=3, follow_traps=True, **LIMITS)


@pytest.mark.slow
def test_a_page_that_is_too_large_as_sent_or_unpacked_is_left_out(crawled):
    assert crawled.count("over-max-response-bytes") == 3
    left_out = {"http://announced.test/", "http://endless.test/", "http://bomb.test/"}
    assert not left_out & set(recorded_pages(crawled.recording))
    assert crawled.warned("http://bomb.test/", "--max-response-bytes")


@pytest.mark.parametrize("host", ["endless", "video", "untyped", "error"])
@pytest.mark.slow
def test_a_body_that_is_of_no_use_is_not_downloaded_in_full(crawled, host):
    (hit,) = crawled.web.hits(f"http://{host}.test/")[1:]
    assert hit.sent < 50 << 20


@pytest.mark.slow
def test_bodies_that_are_not_html_are_counted(crawled):
    assert crawled.count("not-html") == 2


@pytest.mark.slow
def test_the_time_limit_covers_the_whole_response(crawled):
    assert crawled.count("over-timeout") == 1
    assert crawled.web.fetched("http://trickle.test/") == ["http://trickle.test/"]


@pytest.mark.slow
def test_chains_and_loops_of_redirects_end(crawled):
    assert len(crawled.web.fetched("http://chain.test/")) == 1 + 3
    assert len(crawled.web.fetched("http://loop.test/")) == 2
    assert crawled.count("over-max-redirects") == 2


@pytest.mark.slow
def test_links_past_the_limit_of_a_page_are_not_followed(crawled):
    assert len(crawled.web.fetched("http://crowded.test/")) == 1 + 30
    assert crawled.count("over-max-links-per-page") == 7


@pytest.mark.slow
def test_long_urls_are_not_requested(crawled):
    assert max(map(len, crawled.web.fetched("http://long.test/"))) == 100
    assert crawled.count("over-max-url-length") == 2


@pytest.mark.slow
def test_a_path_that_repeats_itself_is_given_up(crawled):
    assert crawled.web.fetched("http://spiral.test/")[-1] == "http://spiral.test/" + "again/" * 3
    assert crawled.count("over-max-repeated-segments") == 1


@pytest.mark.slow
def test_the_queries_of_one_path_are_limited(crawled):
    assert len(crawled.web.fetched("http://calendar.test/day?")) == 5
    assert crawled.count("over-max-query-variants") == 7
    assert crawled.warned("--max-query-variants")


@pytest.mark.slow
def test_the_pages_of_one_host_are_limited(crawled):
    assert len(crawled.web.fetched("http://vast.test/")) == 40
    assert crawled.count("over-max-pages-per-host") == 41


@pytest.mark.slow
def test_a_host_whose_every_url_fails_is_given_up(crawled):
    failed = len(crawled.paths("busy")) - 1
    assert MAX_FAILURES_IN_A_ROW <= failed < MAX_FAILURES_IN_A_ROW + 3
    assert (crawled.count("host-unreachable"), crawled.count("hosts-given-up")) == (25 - failed, 1)
    assert crawled.warned("busy.test", "in a row")


@pytest.mark.parametrize(
    ("value", "seconds"),
    [
        ("120", 120),
        (" 1.5 ", 1.5),
        ("Thu, 01 Jan 2015 00:00:30 GMT", 30),
        ("Wed, 01 Jan 2014 00:00:00 GMT", 0),
        ("-5", None),
        ("soon", None),
        ("Thu, 01 Jan 99999999999999999999 00:00:30 GMT", None),
    ],
)
def test_retry_after_is_seconds_or_a_date_on_the_hosts_own_clock(value, seconds):
    headers = [(b"Date", b"Thu, 01 Jan 2015 00:00:00 GMT"), (b"retry-after", value.encode())]
    assert (
        FetchedResponse.of("http://a.test/", recorded_head(503, headers, 0), b"").retry_after()
        == seconds
    )
