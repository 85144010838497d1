"""The standard's parser is the oracle for the compiled scan."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.properties import edited, edits, seeded

from anchorrank.crawler.html.documents import parse_document, scan_document
from anchorrank.crawler.html.page import extract_page

URL = "http://site.test/"
LEAVES = [
    *("word", " ", "\n", "é", "&amp;", "&lt;b", "1 < 2", "<br>", "<img alt='a > b'>", "<hr/>"),
    *("<!-- <a href=no> -->", "<!-->", "<!--x--!>", "<?php ?>", "&nbsp;&copy"),
    *("<script>'<a href=no></scrip>'</SCRIPT >", "<style>a>b{}</style>", "<input value='<a>'>"),
    *("<img alt=&quot;&#233;>", "<svg><path/><title>tip</title></svg>", "<svg/>"),
    "<svg><style>a>b{}</style></svg>",
    "<script><!--<script></script><a href=no></a>--></script>",
    *("<script><!--><script></script>", "<script><!-- <script> --> <b></script>"),
    *("<img src='a&amp;b.png'>", "<img src=x data-src=lazy>", "<object data=d></object>"),
    *("<iframe src=f title=' A  frame'><a href=no></iframe>", "<iframe src=h width=0></iframe>"),
    *("\t \r", "&#32;", "&Tab;", "\v", "\u2003", "<img alt=' two\n words '>"),
]
BLOCKS = [
    *(("<div>", "</div>"), ("<NAV>", "</nav>"), ("<header>", "</header>"), ("<x-y>", "</x-y>")),
    *(("<footer id=f>", "</footer>"), ("<article>", "</article>"), ("<ul><li>", "</ul>")),
    *(("<table><tr><td>", "</table>"), ("<div ROLE = banner>", "</div>"), ("<b>", "</b>")),
    *(("<span role=navigation>", "</span>"), ("<span title='</a>'>", "</span>")),
]
LINKS = ["<a href=one>", "<A rel=ugc HREF='two>'>", '<a\nhref="/three"/>', "<a name=none>"]
LINKS += ["<a href='?a&amp;b&copy=1&lt;\"' href=second>", "<a role=banner href>"]
LINKS += [
    "<a href=#four rel='x,No&#70;ollow'>",
    "<a href=five rel=next>",
    "<a href='s&#105;x#top'>",
]
OUTSIDE_LINKS = ["<area href=area alt=A>", "<textarea><a href=no></textarea>", "<base href=b>"]
OUTSIDE_LINKS += ["<link rel='x CANONICAL' href=c>", "<link rel=noncanonical href=no>"]
OUTSIDE_LINKS += ["<noframes><a href=plain>plain</a></noframes>", "<html lang=de-AT>"]


def nested(leaves):
    def wrap(children):
        parts = st.tuples(st.sampled_from(BLOCKS), st.lists(children, max_size=4).map("".join))
        return parts.map(lambda part: part[1].join(part[0]))

    return st.recursive(leaves, wrap, max_leaves=8)


text = st.sampled_from(LEAVES)
links = st.builds("{}{}</a>".format, st.sampled_from(LINKS), nested(text))
documents = (
    st.lists(nested(text | links | st.sampled_from(OUTSIDE_LINKS)), max_size=5)
    .map("".join)
    .map(str.encode)
)


def comparable(document):
    hrefs = ["".join(href.partition("#")[:2]) for href in document.links.hrefs]
    links = replace(document.links, hrefs=hrefs)
    return links, document.head, document.media, "".join(document.text().split())


@pytest.mark.slow
@seeded(150)
@given(documents)
def test_a_well_nested_document_gives_the_same_page(body):
    html = b"<!DOCTYPE html><html><head><title>T &amp; t</title></head><body>" + body + b"</html>"
    scan = scan_document(html)
    assert scan.is_exact
    assert comparable(scan) == comparable(parse_document(html))


@pytest.mark.slow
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
        "<svg><style><a href=1></a></style></svg>",
        "<template><a href=1></a></template>",
        "<p title='never closed>",
        "<!-- never closed >",
        "<div>" * 300,
        "<a href=1><area href=2></a>",
        "<a href=1>the separator: &#1;</a>",
    ],
)
def test_a_scan_of_markup_that_the_parser_would_repair_is_marked_inexact(html):
    assert not scan_document(html.encode()).is_exact


@pytest.mark.parametrize("read", [parse_document, scan_document])
def test_a_tooltip_is_not_a_title_and_a_refresh_in_noscript_is_not_a_redirect(read):
    tooltip = b"<svg><polygon><title>tip</title></polygon></svg>"
    refresh = b"<noscript><div><meta http-equiv=refresh content='0;url=/no-js'></div></noscript>"
    head = read(b"<body>" + tooltip + refresh + b"</body>\n").head
    assert (head.title, head.refresh) == ("", None)
