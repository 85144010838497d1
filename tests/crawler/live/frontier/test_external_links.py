"""What a crawl keeps for an audit: sitemaps, failed requests and the status of outside links."""

import pytest
from support.crawls import crawl
from support.sites import Reply, page, plain, redirect
from support.wildweb import wildweb
from support.wildweb.pages import canonical

from anchorrank.crawler.live.recording.report import read_failures, read_sitemap_urls
from anchorrank.pipeline.steps.ingest import import_recording

pytestmark = pytest.mark.slow

OUTSIDE = ["http://b.test/ok", "http://b.test/moved", "http://b.test/private", "http://b.test/mute"]
NOFOLLOW = '<a rel=nofollow href="http://c.test/ad">ad</a> <a rel=nofollow href="/shy">shy</a>'
REPLIES = {
    "http://a.test/": page(*OUTSIDE, "/deep", "/mute", text=NOFOLLOW, head=canonical("/home")),
    "http://a.test/deep": page(OUTSIDE[0], "http://c.test/deep", "http://localhost:9/"),
    "http://a.test/mute": Reply(status=0),
    "http://b.test/robots.txt": plain("User-agent: *\nDisallow: /private\nCrawl-delay: 0.1"),
    "http://b.test/ok": page("/further"),
    "http://b.test/moved": redirect("http://c.test/gone"),
    "http://b.test/mute": Reply(status=0),
}


@pytest.fixture(scope="module")
def audited(new_workspace):
    workspace = new_workspace()
    with wildweb() as web:
        web.replies |= REPLIES
        options = {"check_external": True, "sitemaps": True, "max_depth": 1, "retries": 0}
        crawled = crawl(workspace, web, ["http://a.test/", "http://kettles.test/"], **options)
    return crawled, import_recording(workspace, crawled.recording.name)


def test_each_outside_link_is_requested_once_under_its_sites_rules(audited):
    crawled, _ = audited
    assert crawled.paths("b") == ["/ok", "/moved", "/mute"]
    assert sorted(crawled.paths("c")) == ["/ad", "/deep", "/gone"]
    assert min(crawled.gaps("http://b.test/")) >= 0.1
    assert crawled.web.hits("http://localhost") == crawled.web.hits("http://a.test/shy") == []
    assert crawled.count("external-checked") == 7
    assert crawled.warnings == []


def test_an_outside_link_has_a_status_but_is_not_a_page(audited):
    _, snapshot = audited
    nodes = snapshot.find(["http://b.test/ok", "http://b.test/moved", "http://b.test/private"])
    assert snapshot.statuses[nodes].tolist() == [200, 404, 0]
    assert not snapshot.crawled[nodes].any()


def test_requests_without_a_response_are_kept_with_their_cause(audited):
    failures = read_failures([audited[0].recording.folder])
    assert {(each.url, each.outcome, each.detail) for each in failures} == {
        (f"http://{host}.test/mute", "fetch-errors", "the request gave a lost connection")
        for host in "ab"
    }


def test_the_urls_of_a_sitemap_are_kept_and_fetched(audited):
    crawled, _ = audited
    listed = set(read_sitemap_urls([crawled.recording.folder]))
    assert {"http://kettles.test/orphan", "http://kettles.test/dead-in-sitemap"} < listed
    assert listed < set(crawled.web.fetched())


def test_a_canonical_url_that_no_page_links_to_is_fetched_with_the_sitemaps(audited):
    assert "/home" in audited[0].paths("a")
