"""The whole document, as the standard's parser reads it, is the oracle for its slim form."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.properties import edited, edits, seeded

from anchorrank.crawler.html.page import extract_page
from anchorrank.crawler.html.slimming import slimmed

URL = "http://site.test/"
LEAVES = [
    *("word", " ", "\n", "é", "&amp;", "&lt;b", "1 < 2", "<br>", "<img alt='a > b'>", "<hr/>"),
    *("<!-- <a href=no> -->", "<!-->", "<!--x--!>", "<?php ?>", "<area href=area alt=A>"),
    *("<script>'<a href=no></scrip>'</SCRIPT >", "<style>a>b{}</style>", "<input value='<a>'>"),
    *("<textarea><a href=no></textarea>", "<svg><path/><title>tip</title></svg>", "<svg/>"),
]
BLOCKS = [
    *(("<div>", "</div>"), ("<NAV>", "</nav>"), ("<header>", "</header>"), ("<x-y>", "</x-y>")),
    *(("<footer id=f>", "</footer>"), ("<article>", "</article>"), ("<ul><li>", "</ul>")),
    *(("<table><tr><td>", "</table>"), ("<div ROLE = banner>", "</div>"), ("<b>", "</b>")),
    *(("<span role=navigation>", "</span>"), ("<span title='</a>'>", "</span>")),
]
LINKS = ["<a href=one>", "<A rel=ugc HREF='two>'>", '<a\nhref="/three"/>', "<a name=none>"]


def nested(leaves):
    def wrap(children):
        parts = st.tuples(st.sampled_from(BLOCKS), st.lists(children, max_size=4).map("".join))
        return parts.map(lambda part: part[1].join(part[0]))

    return st.recursive(leaves, wrap, max_leaves=8)


text = st.sampled_from(LEAVES)
links = st.builds("{}{}</a>".format, st.sampled_from(LINKS), nested(text))
documents = st.lists(nested(text | links), max_size=5).map("".join).map(str.encode)


def comparable(html):
    assert len(html) < 8192, "a larger one would be slimmed"
    page = extract_page(html, URL, "text/html; charset=utf-8")
    return replace(page, text="".join(page.text.split()))


@seeded(150)
@given(documents)
def test_a_well_nested_document_gives_the_same_page(body):
    html = b"<!DOCTYPE html><html><head><title>T &amp; t</title></head><body>" + body + b"</html>"
    assert comparable(slimmed(html)) == comparable(html)


@seeded(150)
@given(documents, edits)
def test_any_bytes_give_a_consistent_page(html, changes):
    page = extract_page(b" " * 8192 + edited(html, changes), URL)
    assert len(page.targets) == len(page.anchors) == len(page.flags)
    assert all(target.startswith("http") for target in page.targets)


@pytest.mark.parametrize(
    "html",
    [
        "<a href=1>unclosed",
        "<a href=1>one<a href=2>two</a>",
        "<b><a href=1></b></a>",
        "<div><nav></div><a href=1></a>",
        "<svg><a href=1></a></svg>",
        "<template><a href=1></a></template>",
        "<script><!--<script></script><a href=1></a>--></script>",
        "<p title='never closed>",
        "<!-- never closed >",
        "<div>" * 300,
    ],
)
def test_what_the_parser_would_mend_is_left_to_it(html):
    assert slimmed(html.encode()) is None


def test_only_links_and_words_are_left():
    html = b'<ul><li><a href="x"> <span>One</span> </a><li>two\n\n<b>words</b></ul>'
    assert slimmed(html) == b'<a href="x">One</a>two words'
