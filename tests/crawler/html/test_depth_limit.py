"""Parsed as they stand, these documents would take minutes or gigabytes."""

import pytest

from anchorrank.crawler.html import depth_limit
from anchorrank.crawler.html.page import extract_page

LINK = "<a href=/end>the end</a>"
FORMATTING = "".join(f"<b id={n}>" for n in range(3000))


@pytest.mark.parametrize(
    "html",
    [
        "<div>" * 100_000 + LINK + "</div>" * 100_000,
        "<UL\n><LI>" * 50_000 + LINK,
        f"<p>{FORMATTING}{'<p>x' * 30_000}{LINK}",
        f"<p {' '.join(f'a{n}' for n in range(300_000))}>{LINK}",
    ],
    ids=["deep", "deep lists", "unclosed formatting", "attributes"],
)
def test_an_overgrown_document_still_gives_its_links(html):
    safe, _ = depth_limit.flattened(html.encode())
    assert max(map(safe.lower().count, (b"<div", b"<ul", b"<b ", b" a1"))) < 1000
    page = extract_page(html.encode(), "http://a.test/")
    assert (page.targets, page.anchors) == (["http://a.test/end"], ["the end"])


def test_an_ordinary_document_is_left_alone():
    html = b"<div><b>x</b><br><img src=x><h1>y</h1></div>" * 20_000
    assert depth_limit.flattened(html) == (html, False)


def test_a_document_with_too_many_tags_is_cut_short_and_says_so(monkeypatch):
    monkeypatch.setattr(depth_limit, "MAX_TAGS", 1000)
    page = extract_page(b"<a href=x>unclosed" * 10_000, "http://a.test/")
    assert 1000 <= len(page.targets) < 10_000
    assert page.dropped == {"rest-of-large-page": 1}
