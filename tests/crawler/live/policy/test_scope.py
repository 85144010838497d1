import gzip

import pytest
from support.crawls import crawl, recorded_pages, records
from support.sites import Reply, page, plain, redirect, serve

from anchorrank.crawler.live.policy.scope import enclosing_folders, seed_folder, site_of

ELSEWHERE = ("http://www.shop.co.uk/", "http://blog.shop.co.uk/", "http://other.co.uk/")


@pytest.mark.parametrize(("scope", "reached"), [("hosts", 1), ("domains", 2), ("web", 3)])
@pytest.mark.slow
def test_the_scope_decides_which_hosts_are_asked(workspace, scope, reached):
    with serve({"*": page(*ELSEWHERE)}) as web:
        crawled = crawl(workspace, web, ["http://shop.co.uk/"], scope=scope)
    asked = {hit.headers["Host"] for hit in web.log} - {"shop.co.uk"}
    assert asked == {url.split("/")[2] for url in ELSEWHERE[:reached]}
    assert crawled.count("out-of-scope") == 3 - reached


@pytest.mark.parametrize(
    ("first", "second"),
    [("10.0.0.1", "10.9.0.1"), ("[::1]", "[::2]"), ("a.github.io", "b.github.io")],
)
def test_addresses_and_the_tenants_of_a_public_suffix_share_no_domain(first, second):
    assert site_of(first, "domains") != site_of(second, "domains")


@pytest.mark.parametrize(
    ("seed", "url", "is_inside"),
    [
        ("/blog/", "/blog/2026/a?b", True),
        ("/blog/", "/blog", True),
        ("/blog", "/blog/a", True),
        ("/blog/index.php?page=2", "/blog/a", True),
        ("/~ann/", "/%7Eann/a", True),
        ("/docs/3.11", "/docs/3.11/a", True),
        ("/docs/3.11", "/docs/3.12/a", False),
        ("/blog", "/blog-archive/", False),
        ("/blog/", "/?from=/blog/", False),
    ],
)
def test_scope_paths_stays_in_the_folder_of_a_seed(seed, url, is_inside):
    folders = enclosing_folders(f"https://www.a.test{url}")
    assert (seed_folder(f"http://a.test{seed}") in folders) == is_inside


@pytest.fixture(scope="module")
def redirected(new_workspace):
    replies = {
        "http://a.test/": page(
            "/out", "/refresh", "http://new.test/early", "/as%7e/{written}?a=%2f"
        ),
        "http://a.test/out": redirect("http://outside.test/"),
        "http://a.test/refresh": page(head='<meta http-equiv="refresh" content="0; url=/fresh">'),
        "http://old.test/": Reply(status=302, headers={"Location": "//mid.test/"}, wait=0.5),
        "http://mid.test/": redirect("http://new.test/"),
        "http://new.test/": page("/inner"),
    }
    with serve(replies) as web:
        yield crawl(new_workspace(), web, ["http://a.test/", "http://old.test/"])


@pytest.mark.slow
def test_a_redirect_out_of_scope_is_recorded_but_not_followed(redirected):
    assert redirected.web.hits("http://outside.test") == []
    responses = {r.url: r.http for r in records(redirected.recording) if r.kind == "response"}
    assert responses["http://a.test/out"]["Location"] == "http://outside.test/"


@pytest.mark.slow
def test_a_seeds_redirect_brings_its_host_into_scope_also_for_links_found_before(redirected):
    expected = ["http://new.test/", "http://new.test/early", "http://new.test/inner"]
    assert sorted(redirected.web.fetched("http://new.test")) == expected


@pytest.mark.slow
def test_a_meta_refresh_is_followed(redirected):
    assert "http://a.test/fresh" in redirected.web.fetched()


@pytest.mark.slow
def test_a_url_is_requested_as_a_browser_would_write_it(redirected):
    assert "http://a.test/as%7e/%7Bwritten%7D?a=%2f" in redirected.web.fetched()


@pytest.mark.slow
def test_patterns_choose_among_links_but_a_seed_needs_no_include(workspace):
    with serve({"*": page("/docs/a", "/docs/old/b", "/blog/c")}) as web:
        seeds = ["http://a.test/", "http://a.test/old/seed"]
        crawled = crawl(workspace, web, seeds, include=("/docs/",), exclude=("/old/",))
    assert web.fetched() == ["http://a.test/", "http://a.test/docs/a"]
    assert crawled.count("excluded") == 3


def sitemap(kind, entry, *urls):
    entries = "".join(f"<{entry}><loc> {url} </loc></{entry}>" for url in urls)
    namespace = "http://www.sitemaps.org/schemas/sitemap/0.9"
    return f'<?xml version="1.0"?><{kind} xmlns="{namespace}">{entries}</{kind}>'.encode()


@pytest.mark.slow
def test_sitemaps_are_further_starting_points_within_the_scope(workspace):
    pages = sitemap("urlset", "url", "http://a.test/1?x&amp;y", "http://outside.test/")
    index = sitemap("sitemapindex", "sitemap", "http://a.test/pages.gz", "http://a.test/list")
    replies = {
        "http://a.test/robots.txt": plain("Sitemap: http://a.test/index"),
        "http://a.test/index": Reply(index, content_type="application/xml"),
        "http://a.test/pages.gz": Reply(gzip.compress(pages), content_type="application/gzip"),
        "http://a.test/list": plain("http://a.test/2\r\n"),
        "http://b.test/sitemap.xml": redirect("/map"),
        "http://b.test/map": Reply(sitemap("urlset", "url", "http://b.test/3")),
        "http://c.test/seed.xml": plain(sitemap("urlset", "url", "http://c.test/4")),
        "http://d.test/sitemap.xml": plain("<urlset><url><loc"),
        "http://d.test/": page(),
        "*": page("/deeper"),
    }
    homes = ["http://a.test/", "http://b.test/", "http://d.test/"]
    with serve(replies) as web:
        seeds = [*homes, "http://c.test/seed.xml"]
        crawled = crawl(workspace, web, seeds, sitemaps=True, max_depth=0)
    listed = ["http://a.test/1?x&y", "http://a.test/2", "http://b.test/3", "http://c.test/4"]
    assert recorded_pages(crawled.recording) == sorted(homes + listed)
    assert crawled.count("sitemaps") == 5
    assert web.hits("http://outside.test") == []
    assert crawled.warnings == []
