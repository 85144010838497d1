from dataclasses import replace

import pytest
from hypothesis import given
from support import warcs
from support.captures import read_captures
from support.properties import edited, edits, seeded

from anchorrank.crawler.archives.archive import find_archives
from anchorrank.crawler.archives.reader import divide
from anchorrank.crawler.archives.warc_headers import parse_time
from anchorrank.crawler.archives.wayback import unwrap
from anchorrank.crawler.urls import parse_url
from anchorrank.storage.io.locations import InputFile

WAYBACK = "https://wayback.test/web/20100304050607"


@pytest.mark.parametrize(
    ("url", "original", "date"),
    [
        (f"{WAYBACK}/http://a.test/?p=1", "http://a.test/?p=1", "20100304050607"),
        (f"{WAYBACK}id_/https:/A.test:443", "https://a.test/", "20100304050607"),
        (f"{WAYBACK}/www.a.test/x", "http://www.a.test/x", "20100304050607"),
        (
            "http://x.test/12/20100304050607123mp_/http://a.test/",
            "http://a.test/",
            "20100304050607",
        ),
        ("http://x.test/20100304050607/http%3A//a.test/", "http://a.test/", "20100304050607"),
        ("http://x.test/wayback/archive/201003/http://a.test/", "http://a.test/", "2010-03"),
        (f"{WAYBACK}/http://x.test/web/2005/http://a.test/", "http://a.test/", "2005"),
        (f"{WAYBACK}/mailto:me@a.test", None, "20100304050607"),
        (f"{WAYBACK}/http%3A%2F%2Fa.test%2F%3Fp%3D1", "http://a.test/?p=1", "20100304050607"),
        ("http://x.test/c/2010mp_/http://a.test/", "http://a.test/", "2010"),
        ("http://x.test/c/20100304/http://a.test/", "http://a.test/", "2010-03-04"),
        ("http://x.test/w/:1f/20100304050607wkrf_/a.test/", "http://a.test/", "20100304050607"),
        ("http://x.test/c/20100304050607///a.test/", "http://a.test/", "20100304050607"),
        ("http://x.test/c/20100304050607/a.test/", "http://a.test/", "20100304050607"),
        ("http://archive.test/all/2010/http://a.test/", "http://a.test/", "2010"),
        (
            "http://archive.test/2010.03.04-050607/http://a.test/",
            "http://a.test/",
            "20100304050607",
        ),
        ("http://archive.test/web/http://a.test/", "http://a.test/", ""),
        ("http://archive.test/web/2/http://a.test/", "http://a.test/", ""),
        ("http://archive.test/gov/+/http://a.test/", "http://a.test/", ""),
        ("http://x.test/c/mp_/https://a.test/", "https://a.test/", ""),
    ],
)
def test_a_wrapped_url_gives_its_original_and_its_date(url, original, date):
    found = unwrap(url)
    assert (found.url, found.time) == (original, parse_time(date))


@pytest.mark.parametrize(
    "url",
    [
        "http://blog.test/2010/http://a.test/",
        "http://blog.test/web/2010/node.js/",
        "http://blog.test/20100304050607/post.html",
        "http://a.test/out?to=/20100304050607/http://b.test/",
        "http://blog.test/20100304050607/node.js/",
        "http://shop.test/item/20991399000000/http://a.test/",
        "http://blog.test/web/http://a.test/",
        "http://archive.test/save/http://a.test/",
        "http://archive.test/2010/node.js/",
        "http://reviews.test/web/2010/a.test/",
        "http://reviews.test/20100304/www.a.test/",
        f"{WAYBACK}/index.html",
        f"{WAYBACK}*/http://a.test/",
    ],
)
def test_a_url_that_only_looks_wrapped_is_left_alone(url):
    assert unwrap(url) is None


def test_a_replayed_page_is_read_as_its_original(read):
    html = (
        "<link rel=canonical href=/web/20100304050607/http://a.test/dir/>"
        "<!-- BEGIN WAYBACK TOOLBAR INSERT --><a href=/donate>Donate</a>"
        "<!-- END WAYBACK TOOLBAR INSERT --><a href=/web/20110101000000/http://b.test/>1</a>"
        f"<a href={WAYBACK}/mailto:me>mail</a><a href=/root>2</a><a href=near>3</a>"
    )
    page, nearest = read(
        warcs.response(f"{WAYBACK}/http://a.test/dir/", html)
        + warcs.redirect(f"{WAYBACK}/http://b.test/", "/web/20110101000000/http://b.test/")
    )
    assert (page.url, page.page.canonical) == ("http://a.test/dir/",) * 2
    assert (page.time, page.guess) == (parse_time("20100304050607"), "wayback-url")
    assert page.page.targets == ["http://b.test/", "http://a.test/root", "http://a.test/dir/near"]
    assert (page.page.anchors, page.page.dropped) == (["1", "2", "3"], {"other-scheme": 1})
    assert (nearest.redirect, nearest.is_fallback) == ("http://b.test/", True)


def test_only_a_dated_error_is_the_originals_own(read):
    url, dated = f"{WAYBACK}/http://a.test/", {"Memento-Datetime": "Mon, 03 Mar 2008 10:00:00 GMT"}
    archived, not_archived = read(
        warcs.response(url, "Gone", status=404, headers=dated)
        + warcs.response(url, "?", status=404)
    )
    assert (archived.time, archived.is_fallback) == (parse_time("20080303100000"), False)
    assert not_archived.is_fallback


@pytest.mark.parametrize("unwraps", [True, False])
def test_a_link_to_an_archived_copy_leads_to_the_original_unless_that_is_off(tmp_path, unwraps):
    copy = f"{WAYBACK}/http://a.test/"
    path = warcs.write_warc(
        tmp_path / "a.warc", {"http://c.test/": f"<a href={copy}>", copy: "<p>"}
    )
    [archive] = find_archives(InputFile(str(path)))
    citing, cited = read_captures(*divide(replace(archive, unwraps_wayback=unwraps)))
    assert citing.page.targets == [cited.url] == ["http://a.test/" if unwraps else copy]


@pytest.mark.slow
@seeded(100)
@given(edits)
def test_any_url_unwraps_to_a_valid_url_or_not_at_all(changes):
    text = edited(f"{WAYBACK}im_/http://a.test/x?y".encode(), changes).decode(errors="replace")
    found = unwrap(parse_url(text) or "")
    assert found is None or found.url is None or parse_url(found.url) == found.url
