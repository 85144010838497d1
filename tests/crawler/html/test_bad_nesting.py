"""The tree builder would take minutes or gigabytes on large pages of these shapes."""

import pytest

from anchorrank.crawler.html import documents, links
from anchorrank.crawler.html.documents import parse_document, scan_document
from anchorrank.crawler.html.fast_scan import scanner
from anchorrank.crawler.html.page import extract_page
from anchorrank.crawler.html.parse_cost import is_cheap_to_parse
from anchorrank.storage.graph_types import LinkFlag

URL = "http://a.test/"
ROWS = 3000
SHAPES = {
    "text between rows": "<tr><td>{link}</td></tr>&nbsp;, ",
    "font closed in a cell": "<font size=2><table><tr><td>{link}</font></td></tr></table>",
    "div closed in a cell": "<div><table><tr><td>{link}</div></td></tr></table>",
    "span and p crossed": "<span><p>{link}</span></p>",
    "unclosed formatting": "<p><font color={n}><b id={n}>{link}",
    "unclosed links": "<li><a href=/{n}>item {n}",
    "unclosed cells and links": "<tr><td><a href=/{n}>item {n}<td>other words",
    "unclosed lists": "<UL\n><LI>{link}",
    "unclosed landmarks": "<nav>{link}",
    "unclosed noscript": "<div><noscript>{link}</div>",
    "unclosed noframes": "<noframes>{link}",
    "self-closed anchors": "<h3><a name=s{n} /></h3><div/>{link}",
    "stray end tags": "words</x{n}>{link}",
    "repeated root": "<html a{n}><body b{n}>{link}",
    "distinct attributes": "<meta a{n} b{n} content=x>{link}",
    "links in SVG": "<svg><a xlink:href=/{n}><text>item {n}</text></a>",
    "reserved characters": "\0\1&#1;&#x01;{link}",
}


@pytest.fixture
def parsed_markup(monkeypatch):
    """Collect every document that reaches the tree builder."""
    seen, parse = [], documents._parse
    monkeypatch.setattr(documents, "_parse", lambda markup: seen.append(markup) or parse(markup))
    return seen


@pytest.mark.parametrize("shape", SHAPES)
def test_a_badly_nested_page_gives_all_its_links_without_a_tree(parsed_markup, shape):
    rows = (SHAPES[shape].format(n=n, link=f"<a href=/{n}>item {n}</a>") for n in range(ROWS))
    page = extract_page(f"<a name=top><table>{''.join(rows)}".encode(), URL)
    assert page.targets == [f"{URL}{n}" for n in range(ROWS)]
    assert page.anchors == [f"item {n}" for n in range(ROWS)]
    flat = b"".join(markup for markup in parsed_markup if not markup.startswith(b"<noframes"))
    flat = flat.partition(b"<noframes>")[0]
    assert flat.count(b"<") - flat.count(b"<meta") < 20
    assert b" a1" not in flat


@pytest.mark.parametrize("tag", ["<p", "<meta content=x", "<title>x</title"])
def test_a_crowd_of_attributes_never_reaches_the_tree_builder(parsed_markup, tag):
    attributes = " ".join(f"a{n}" for n in range(20_000))
    page = extract_page(f"<a name=top>{tag} {attributes}><a href=end>end</a>".encode(), URL)
    assert page.anchors == ["end"]
    assert max(map(len, parsed_markup)) < 100


@pytest.mark.parametrize(
    ("html", "is_cheap"),
    [
        ("<p><font size=2><b>Some words</font></b> <a href=/x>and a link" * 500, True),
        ("<table>" + "<tr><td>1</td></tr>some text" * 4000, False),
        ("".join(f"<b id={n}>" for n in range(1500)) + "<p>x" * 1500, False),
        (f"<p><a {' '.join(f'a{n}' for n in range(2000))}>" + "<p>x" * 3000, False),
    ],
    ids=["ordinary tag soup", "copied text", "copied elements", "copied attributes"],
)
def test_the_tree_builder_gets_only_documents_whose_cost_is_bounded(html, is_cheap):
    assert is_cheap_to_parse(html.encode()) == is_cheap


@pytest.mark.parametrize(
    "html",
    [
        "<a href=1>one<a href=2>two</a>",
        "<table><tr><td><a href=1>one</td><td>other</td></tr></table><a href=2>two",
        "<div><nav><a href=1>one</a></div><a href=2>two</a>",
        "<ul><li role=navigation><a href=1>one</a><li><a href=2>two</a></ul>",
        "<font>" * 600 + "<footer><a href=1>one</a></footer><a href=2>two</a>",
        "<template><a href=no>no</a></template><image src=x><a href=1><image alt=one></a>",
        "<frameset><frame src=1 title=one><noframes><a href=2>two</a></noframes></frameset>",
        "<a href=1>one</a><plaintext><a href=no>",
        "<a href=1>one</a><a href='never closed>",
    ],
)
def test_an_inexact_scan_agrees_with_the_tree_builder_on_common_mistakes(html):
    scan = scan_document(html.encode())
    assert not scan.is_exact
    assert scan.links == parse_document(html.encode()).links


def test_a_link_continues_past_a_crossed_inline_end_tag():
    found = scan_document(b"<nav><b><a href=1>one</b> two</a> three</nav>").links
    assert (found.anchors, list(found.flags)) == (["one two"], [LinkFlag.NAV])


def test_a_document_with_too_many_tags_is_cut_short_and_says_so(monkeypatch):
    monkeypatch.setattr(scanner, "MAX_TAGS", 1000)
    page = extract_page(b"<a href=x>unclosed" * 10_000, URL)
    assert (len(page.targets), page.dropped) == (1000, {"rest-of-large-page": 1})


def test_a_very_long_base_lowers_the_limit_on_links(monkeypatch):
    monkeypatch.setattr(links, "_MAX_COPIED_BASE_BYTES", 10_000)
    page = extract_page(b"<base href=/%b/>" % (b"x" * 985) + b"<a href=y></a>" * 25, URL)
    assert (len(page.anchors), len(page.flags), page.dropped) == (10, 10, {"links-per-page": 15})
