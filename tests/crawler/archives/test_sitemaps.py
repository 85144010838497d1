import gzip

import pytest
from hypothesis import given
from support import warcs
from support.properties import edited, edits, seeded

from anchorrank.crawler.archives import sitemaps
from anchorrank.crawler.archives.sitemaps import Sitemap, parse_sitemap

URL = "http://a.test/"
PAGES = [f"{URL}?a=1&copy=2", f"{URL}b"]
XML = (
    '<?xml version="1.0"?><?xml-stylesheet href="s.xsl"?><!-- generated --><urlset xmlns="x">'
    f"<url><loc>\n {URL}?a=1&amp;copy=2 </loc><image:loc>{URL}i.png</image:loc></url>"
    f"<!-- <url><loc>{URL}old</loc></url> --><url><loc><![CDATA[{URL}b]]></loc></url></urlset>"
)


@pytest.mark.parametrize(
    "body",
    [
        XML.encode(),
        XML.encode("utf-8-sig"),
        XML.encode("utf-16"),
        XML.replace("&amp;", "&").encode(),
        XML.replace("<loc", "<s:loc").replace("<urlset", "<s:urlset").encode(),
        XML.replace("</urlset>", f"<url><loc>{URL}cut-of").encode(),
        "\r\n".join([*PAGES, "", "not a URL"]).encode("utf-8-sig"),
    ],
    ids=["plain", "mark", "UTF-16", "bare ampersand", "prefixed", "cut off", "text"],
)
def test_a_sitemap_lists_its_pages(body):
    assert parse_sitemap(body, URL) == Sitemap(PAGES)


def test_entities_are_not_expanded():
    body = b'<!DOCTYPE urlset [<!ENTITY x "secret">]><urlset><loc>/&x;</loc></urlset>'
    assert parse_sitemap(body, URL).urls == [f"{URL}&x;"]


def test_urls_past_the_limit_are_ignored(monkeypatch):
    monkeypatch.setattr(sitemaps, "MAX_SITEMAP_URLS", 1)
    assert parse_sitemap(XML.encode(), URL).urls == PAGES[:1]


@pytest.mark.parametrize(
    ("path", "content_type", "body", "listed"),
    [
        ("map", "text/xml", XML, PAGES),
        ("map", "text/html", XML, PAGES),
        ("pages.xml.gz", "application/x-gzip", gzip.compress(XML.encode()), PAGES),
        ("sitemap.txt", "text/plain", "\n".join(PAGES), PAGES),
        ("mirrors.txt", "text/plain", "\n".join(PAGES), []),
        ("sitemap.xml", "text/xml", XML.replace("urlset", "sitemapindex"), []),
        ("feed.xml", "text/xml", f"<rss><loc>{URL}</loc></rss>", []),
    ],
    ids=["XML", "called HTML", "gzip", "text", "other text", "index", "feed"],
)
def test_a_sitemap_in_an_archive_is_recognised(read, path, content_type, body, listed):
    [capture] = read(warcs.response(URL + path, body, headers={"Content-Type": content_type}))
    assert (list(capture.listed), capture.page) == (listed, None)


@pytest.mark.slow
@seeded(100)
@given(edits)
def test_any_bytes_give_only_web_urls(changes):
    sitemap = parse_sitemap(edited(XML.encode(), changes), URL)
    assert sitemap is None or all(url.startswith("http") for url in sitemap.urls)
