"""One crawl of many hosts, each awkward in its own way, judged from the server's log."""

import gzip
import time
from email.utils import formatdate

import pytest
from support.crawls import crawl, tuning
from support.sites import PROBE, Reply, page, plain, redirect, serve

from anchorrank import __version__
from anchorrank.crawler.options import CrawlOptions

pytestmark = pytest.mark.slow

FORBID_SECRET = "User-agent: *\nDisallow: /secret\n"
PACKED = gzip.compress(FORBID_SECRET.encode())


def site(host, robots=None, **others):
    replies = {"": page("/open", "/secret"), "open": page(), "secret": page(), **others}
    if robots:
        replies["robots.txt"] = robots
    return {f"http://{host}.test/{path}": reply for path, reply in replies.items()}


def busy(status, retry_after):
    return Reply(status=status, headers={"Retry-After": retry_after})


def busy_until_a_date(_):
    return busy(503, formatdate(time.time() + 3, usegmt=True))


HOSTS = {
    "ruled": site("ruled", plain(FORBID_SECRET)),
    "named": site(
        "named", plain("User-agent: *\nDisallow: /\nUser-agent: AnchorRank\nDisallow: /s")
    ),
    "bom": site("bom", plain(b"\xef\xbb\xbfUser-agent: *\rDisallow: /secret\r")),
    "moved": site("moved", redirect("/rules"), rules=redirect("http://rules.test/robots.txt")),
    "huge": site("huge", plain(FORBID_SECRET + "# padding\n" * 500_000)),
    "packed": site("packed", plain(PACKED, status=203, headers={"Content-Encoding": "gzip"})),
    "recovers": site("recovers", [Reply(status=503), plain(FORBID_SECRET)]),
    "forbidden": site("forbidden", plain("User-agent: *\nDisallow: /", status=403)),
    "circling": site("circling", redirect("/robots.txt")),
    "broken": site("broken", Reply(status=500)),
    "mute": site("mute", Reply(status=0)),
    "unprobed": site("unprobed", plain("User-agent: *\nDisallow: /\nAllow: /$\nAllow: /open")),
    "hop": site("hop", plain(FORBID_SECRET), open=redirect("/secret/page")),
    "paced": site("paced", plain("User-agent: *\nCrawl-delay: 0.7")),
    "glacial": site("glacial", plain("User-agent: *\nCrawl-delay: 3600")),
    "limited": site("limited", open=[busy(429, "2"), page()]),
    "dated": site("dated", open=[busy_until_a_date, page()]),
    "later": site("later", open=Reply(status=307, headers={"Location": "/", "Retry-After": "2"})),
    "away": site("away", open=busy(503, "86400")),
    "overloaded": site("overloaded", open=[Reply(status=503), Reply(status=503), page()]),
    "flaky": site("flaky", open=[Reply(status=0), page()], secret=Reply(status=500)),
    "slow": site("slow", open=page(wait=2)),
    "quick": site("quick", open=page("/1"), **{str(n): page(f"/{n + 1}") for n in range(1, 9)}),
    "meta": site("meta", open=page("/x", head='<meta name="ROBOTS" content="noindex, nofollow">')),
    "header": site("header", open=page("/x", headers={"X-Robots-Tag": "nofollow"})),
    "rel": site("rel", open=Reply('<title></title><a href="/x" rel="nofollow">x</a>')),
}


@pytest.fixture(scope="module")
def crawled(new_workspace, tmp_path_factory):
    brief = tuning(
        tmp_path_factory.mktemp("politeness"), "policy.robotstxt", _RETRY_DELAYS=(1, 1, 1)
    )
    replies = {url: reply for host in HOSTS.values() for url, reply in host.items()}
    with serve({**replies, "http://rules.test/robots.txt": plain(FORBID_SECRET)}) as web:
        seeds = [f"http://{host}.test/" for host in HOSTS]
        yield crawl(new_workspace(), web, seeds, contact="ops@crawl.test", scrapy_settings=brief)


def test_robots_txt_is_the_first_request_to_every_host(crawled):
    firsts = {crawled.web.hits(f"http://{host}.test/")[0].address for host in HOSTS}
    assert firsts == {f"http://{host}.test/robots.txt" for host in HOSTS}


@pytest.mark.parametrize("host", ["ruled", "named", "bom", "moved", "huge", "packed", "recovers"])
def test_a_disallowed_url_is_never_requested(crawled, host):
    assert [path for path in crawled.paths(host) if path != "/rules"] == ["/", "/open"]


@pytest.mark.parametrize("host", ["forbidden", "circling"])
def test_an_unavailable_robots_txt_allows_everything(crawled, host):
    assert crawled.paths(host) == ["/", "/open", "/secret"]


@pytest.mark.parametrize("host", ["broken", "mute"])
def test_an_unreachable_robots_txt_is_retried_briefly_and_then_allows_nothing(crawled, host):
    gaps = crawled.gaps(f"http://{host}.test/")
    assert crawled.paths(host) == []
    assert 2 <= len(gaps) <= 3
    assert min(gaps) >= 1
    assert sum(gaps) < 20
    assert crawled.warned(f"http://{host}.test/", "robots.txt")


def test_hosts_that_were_given_up_or_skipped_are_counted(crawled):
    assert crawled.count("hosts-given-up") == 2
    assert crawled.count("hosts-over-max-delay") == 2
    assert crawled.count("seeds-unreachable") == 3
    assert crawled.count("robots-disallowed") == 10


def test_robots_txt_applies_to_the_target_of_a_redirect(crawled):
    assert crawled.paths("hop") == ["/", "/open"]


def test_each_host_is_probed_once_unless_robots_txt_forbids_it(crawled):
    def probes(host):
        return len(crawled.web.hits(f"http://{host}.test{PROBE}"))

    assert (probes("quick"), probes("unprobed"), crawled.paths("unprobed")) == (
        1,
        0,
        ["/", "/open"],
    )


def test_crawl_delay_is_the_minimum_gap_even_without_a_delay(crawled):
    gaps = crawled.gaps("http://paced.test/")
    assert len(gaps) == 4
    assert min(gaps) >= 0.7


@pytest.mark.parametrize("host", ["limited", "dated"])
def test_retry_after_pauses_the_whole_host_and_the_url_is_tried_again(crawled, host):
    assert sorted(crawled.paths(host)) == ["/", "/open", "/open", "/secret"]
    assert crawled.gaps(f"http://{host}.test/")[3] >= 2


def test_retry_after_counts_on_a_redirect_too(crawled):
    assert crawled.gaps("http://later.test/")[3] >= 2


def test_a_host_that_asks_for_too_long_a_wait_is_skipped_and_reported(crawled):
    assert crawled.paths("glacial") == []
    assert crawled.paths("away") == ["/", "/open"]
    assert crawled.warned("glacial.test", "Crawl-delay", "--max-delay")
    assert crawled.warned("away.test", "Retry-After", "--max-delay")


def test_an_overloaded_host_gets_longer_and_longer_pauses(crawled):
    hits = crawled.web.hits("http://overloaded.test/")
    gaps = crawled.gaps("http://overloaded.test/")
    first, second = (gap for hit, gap in zip(hits, gaps, strict=False) if hit.status == 503)
    assert first >= 1
    assert second >= 2


def test_transient_errors_are_retried_but_not_for_ever(crawled):
    assert sorted(crawled.paths("flaky")) == ["/", *["/open"] * 2, *["/secret"] * 3]


def test_a_slow_host_holds_up_no_other(crawled):
    slow_host_continues = crawled.web.hits("http://slow.test/secret")[0].time
    assert crawled.web.hits("http://quick.test/9")[0].time < slow_host_continues


@pytest.mark.parametrize("host", ["meta", "header", "rel"])
def test_nofollow_links_are_not_followed(crawled, host):
    assert crawled.paths(host) == ["/", "/open", "/secret"]


def test_the_user_agent_names_the_product_and_the_contact(crawled):
    agents = {hit.headers["User-Agent"] for hit in crawled.web.log}
    assert agents == {f"anchorrank/{__version__} (+ops@crawl.test)"}


def test_by_default_each_host_gets_a_delay_of_a_second_while_hosts_run_side_by_side(workspace):
    hosts = [f"http://h{number}.test/" for number in range(10)]
    with serve({"*": page("/next")}) as web:
        options = {"delay": CrawlOptions().delay, "host_concurrency": 4, "follow_traps": True}
        crawled = crawl(workspace, web, hosts, **options)
    assert min(gap for host in hosts for gap in crawled.gaps(host)) >= 1
    rounds = [hit.address.rpartition("/")[2] for hit in web.log]
    assert rounds.index("next") > max(at for at, path in enumerate(rounds) if path == "robots.txt")


@pytest.mark.parametrize(
    ("options", "most", "most_on_a_host"),
    [({"concurrency": 2}, 2, 1), ({"host_concurrency": 2}, 6, 2)],
)
def test_no_more_requests_are_in_flight_than_allowed(workspace, options, most, most_on_a_host):
    in_flight, seen = [], []

    def dawdle(hit):
        in_flight.append(hit.headers["Host"])
        seen.append((len(in_flight), in_flight.count(hit.headers["Host"])))
        time.sleep(0.1)
        in_flight.remove(hit.headers["Host"])
        return page("/1", "/2", "/3", "/4")

    with serve({"*": dawdle}) as web:
        crawl(workspace, web, ["http://a.test/", "http://b.test/", "http://c.test/"], **options)
    assert most_on_a_host < max(total for total, _ in seen) <= most
    assert max(own for _, own in seen) == most_on_a_host


def test_robots_txt_is_fetched_again_once_it_is_stale(workspace, tmp_path):
    short_days = tuning(tmp_path, "policy.robotstxt", LIFETIME=1)
    replies = site("a", [plain(""), plain(FORBID_SECRET)], **{"": page("/secret", wait=1.1)})
    with serve(replies) as web:
        crawled = crawl(workspace, web, ["http://a.test/"], scrapy_settings=short_days)
    assert crawled.paths("a") == ["/"]
