import gc
import json
from pathlib import Path

import pytest

from anchorrank.crawler.html.page import extract_page
from anchorrank.storage.graph_types import LinkFlag

URL = "http://site.test/dir/page.html"
CASES = json.loads((Path(__file__).parent / "links.json").read_text(encoding="utf-8"))


@pytest.fixture(params=["small", "large"])
def read(request):
    """Large documents go to the fast scanner, which must give the same result."""
    padding = b" " * 10_000 if request.param == "large" else b""

    def read(html, url=URL, content_type="text/html; charset=utf-8", *more, **options):
        body = html.encode() if isinstance(html, str) else html
        return extract_page(body + padding, url, content_type, *more, **options)

    return read


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_links_are_those_that_a_browser_finds(read, case):
    page = read(case["html"].encode(case["encoding"]), case["url"], case["content_type"])
    assert [*map(list, zip(page.targets, page.anchors, strict=True))] == case["links"]


@pytest.mark.parametrize(
    ("inner", "anchor"),
    [
        ("one<br>two", "one two"),
        ("<h2>Title</h2><p>Teaser</p>", "Title Teaser"),
        ("H<sub>2</sub><!-- -->O", "H2O"),
        ("<svg><style>.a{}</style></svg>Home<script>x()</script>", "Home"),
        ("&nbsp;<img alt=' A '><img><img alt=B>", "A B"),
        ("Text <img alt=ignored>", "Text"),
        ("a&nbsp;&amp;\tb < c", "a & b < c"),
        ("x" * 5000, "x" * 1000),
    ],
)
def test_an_anchor_reads_as_it_looks(read, inner, anchor):
    assert read(f"<a href=x>{inner}</a>").anchors == [anchor]


def test_text_leaves_out_what_is_not_shown_and_keeps_words_apart(read):
    page = read(
        "<title> A\n title </title><style>p{}</style><p>one</p><p>two<script>no</script></p>"
        "<table><td>three<td>four</table><svg><title>tip</title></svg><iframe>no</iframe>"
        "<a href=x><span>five</span><span>six</span></a><!-- no -->"
    )
    assert page.title == "A title"
    assert page.text.split() == ["one", "two", "three", "four", "tip", "five", "six"]


def test_the_title_of_an_svg_image_is_not_the_title_of_the_page(read):
    assert read("<svg><title>Icon</title></svg>").title == ""


def test_each_link_has_one_region(read):
    page = read(
        "<header><a href=1></a><nav role=navigation><a name=x></a><a href=2 role=link></a></nav>"
        "</header><article><header><a href=3></a></header></article><a href=4></a>"
        "<ul role='Navigation'><li><a href=5></a></ul><nav></nav><a href=6></a>"
        "<footer><a href=mailto:x></a><a href=7></a></footer>"
    )
    header, nav, footer = LinkFlag.HEADER, LinkFlag.NAV, LinkFlag.FOOTER
    assert list(page.flags) == [header, nav, 0, 0, nav, 0, footer]


def test_rel_sets_flags(read):
    page = read(
        '<a href=1 rel="UGC,nofollow ugc"></a><a href=2 rel=sponsored></a><a href=3 rel></a>'
    )
    assert list(page.flags) == [LinkFlag.UGC | LinkFlag.NOFOLLOW, LinkFlag.SPONSORED, 0]


@pytest.mark.parametrize(
    ("head", "header", "is_nofollow"),
    [
        ("<meta name=ROBOTS content='noindex,NoFollow'>", "", True),
        ("<meta name=anchorrank content=none>", "", True),
        ("<meta name=googlebot content=nofollow>", "", False),
        ("<meta name=robots content='max-image-preview: none'>", "", False),
        ("", "noarchive, nofollow", True),
        ("", "googlebot: noindex, nofollow", False),
        ("", "googlebot: noindex\nnofollow", True),
        ("", "unavailable_after: 25 Jun 2010 15:00:00 PST, nofollow", True),
    ],
)
def test_robots_rules_apply_to_every_link(read, head, header, is_nofollow):
    assert read(f"{head}<a href=x></a>", URL, "", header).flags == bytes([is_nofollow])


@pytest.mark.parametrize(
    ("content", "target"),
    [
        ("0; url=new", "http://site.test/dir/new"),
        ("2,URL = '/a b'ignored", "http://site.test/a%20b"),
        (".5 /new", "http://site.test/new"),
        ("5", None),
        ("0; url=page.html#top", None),
        ("1800; url=/logged-out", None),
        ("soon; url=/new", None),
    ],
)
def test_a_prompt_refresh_to_another_page_is_a_redirect(read, content, target):
    assert read(f'<meta http-equiv=Refresh content="{content}">').refresh == target


def test_a_refresh_for_readers_without_javascript_is_not_a_redirect(read):
    assert read("<noscript><meta http-equiv=refresh content=0;/no-js></noscript>").refresh is None


def test_the_first_base_and_canonical_count(read):
    page = read(
        "<base target=_top><link rel='x Canonical' href=c><link rel=canonical href=d>"
        "<a href=#top></a><a href></a><base href=/one/><base href=/two/>"
    )
    assert page.canonical == "http://site.test/one/c"
    assert page.targets == ["http://site.test/one/"] * 2


def test_pages_of_one_directory_do_not_share_links_that_depend_on_the_page(read):
    for name in "ab":
        page = read(
            "<a href=?q></a><a href=' '></a><a href='http:?r'></a>", f"http://a.test/{name}"
        )
        assert page.targets == [f"http://a.test/{name}{query}" for query in ("?q", "", "?r")]


@pytest.mark.parametrize(
    ("encoding", "href", "target"),
    [
        ("windows-1252", "é?é", "%C3%A9?%E9"),
        ("windows-1252", "?&#x416;", "?%26%231046%3B"),
        ("shift_jis", "?表", "?%95\\"),
        ("utf-8", "é?é", "%C3%A9?%C3%A9"),
    ],
)
def test_a_query_is_sent_in_the_documents_encoding(read, encoding, href, target):
    html = f"<a href='/{href}'></a>".encode(encoding)
    assert read(html, URL, f"text/html;charset={encoding}").targets == [
        f"http://site.test/{target}"
    ]


def test_elements_that_give_no_link_are_counted(read):
    page = read(
        "<a href=tel:1></a><a href=http://[></a><a name=x></a>" + "<a href=x></a>" * 5, max_links=2
    )
    assert len(page.targets) == len(page.anchors) == len(page.flags) == 2
    assert page.dropped == {"other-scheme": 1, "invalid-url": 1, "links-per-page": 3}


def test_links_only_gives_the_same_links(read):
    html = "<title>T</title><link rel=canonical href=c><nav><a href=x rel=ugc>X</a></nav>"
    quick, full = read(html, links_only=True), read(html)
    assert (quick.targets, quick.flags) == (full.targets, full.flags)
    assert (quick.canonical, quick.title, quick.text) == (full.canonical, "", "")


def test_the_garbage_collector_is_left_as_it_was():
    extract_page(b"<p>", URL)
    assert gc.isenabled()


def test_frames_and_the_links_in_noframes_are_links(read):
    page = read(
        "<frameset><frame src=menu title=' Our\n menu'><frameset><frame src=/main></frameset>"
        "<frame><noframes><body>No frames? <a href=plain>Plain</a></body></noframes></frameset>"
    )
    assert page.targets == [
        f"http://site.test/{path}" for path in ("dir/menu", "main", "dir/plain")
    ]
    assert (page.anchors, page.text) == (["Our menu", "", "Plain"], "")


def test_an_iframe_has_a_region_and_obeys_nofollow(read):
    html = "<footer><iframe src=map></iframe></footer><a href=a>A</a><iframe src=''></iframe>"
    page = read(f"<meta name=robots content=nofollow>{html}")
    assert page.targets == ["http://site.test/dir/a", "http://site.test/dir/map"]
    assert list(page.flags) == [LinkFlag.NOFOLLOW, LinkFlag.NOFOLLOW | LinkFlag.FOOTER]


@pytest.mark.parametrize(
    ("attributes", "is_hidden"),
    [
        ("width=0 height=0", True),
        ("height='1px'", True),
        ("hidden", True),
        ("style='border: 0; DISPLAY: none !important'", True),
        ("style='width:0;height:0'", True),
        ("width=100% height=10", False),
        ("style='border-width:0; min-height: 0; width: 100px'", False),
    ],
)
def test_an_invisible_iframe_is_counted_and_is_not_a_link(read, attributes, is_hidden):
    page = read(f"<body><noscript><iframe src=//tags.test/ {attributes}></iframe></noscript>")
    expected = ([], {"hidden-frame": 1}) if is_hidden else (["http://tags.test/"], {})
    assert (page.targets, page.dropped) == expected


@pytest.mark.parametrize(
    ("head", "header", "noindex"),
    [
        ("<meta name=robots content='NOINDEX,follow'>", "", True),
        ("<meta name=robots content=nofollow><meta name=robots content=noindex>", "", True),
        ("<meta name=anchorrank content=none>", "", True),
        ("<meta name=googlebot content=noindex>", "", False),
        ("<meta name=robots content='noimageindex, max-image-preview:none'>", "", False),
        ("", "noarchive\nnoindex", True),
        ("", "bingbot: nofollow, noindex", False),
    ],
)
def test_noindex_comes_from_meta_or_from_the_header(read, head, header, noindex):
    assert read(f"{head}<p>", URL, "text/html", header).noindex == noindex


@pytest.mark.parametrize(
    ("html", "header", "language"),
    [
        ("<html lang=de-AT>", "en", "de"),
        ("<!DOCTYPE html><HTML xml:lang='PT_br'>", "", "pt"),
        ("<html lang=''><meta http-equiv=Content-Language content=fr>", "en", "fr"),
        ("<html><p lang=it>", "ru-RU", "ru"),
        ("<html lang={{lang}}>", "en-GB, en-US", "en"),
        ("<html lang=und>", "de, fr", ""),
    ],
)
def test_the_declared_language_is_read(read, html, header, language):
    assert read(html, language_header=header).language == language


@pytest.mark.parametrize(
    ("header", "canonical"),
    [
        ('</logo.png>; rel="preload"; title="a, <b>; rel=canonical", <c,d>; REL=Canonical', "c,d"),
        ('<c>;rel="alternate canonical"', "c"),
        ("<c>; rel='canonical'", "c"),
        ('<c>; rel=canonical; anchor="/other"', None),
        ("<c>; rel=shortlink, canonical", None),
    ],
)
def test_a_link_header_names_the_canonical_url(read, header, canonical):
    page = read("<base href=/elsewhere/>", link_header=header)
    assert page.canonical == (canonical and f"http://site.test/dir/{canonical}")


def test_the_canonical_element_overrides_the_header(read):
    page = read("<link rel=canonical href=/element>", link_header="</header>; rel=canonical")
    assert page.canonical == "http://site.test/element"


@pytest.mark.parametrize(
    ("header", "target"),
    [("0; url=/header", "header"), ("600; url=/header", "meta"), ("5", "meta")],
)
def test_a_prompt_refresh_header_comes_before_the_meta_element(read, header, target):
    page = read("<meta http-equiv=refresh content='0;url=/meta'>", refresh_header=header)
    assert page.refresh == f"http://site.test/{target}"


def test_pages_that_differ_only_in_a_picture_differ_in_their_media(read):
    first, second = (read(f"<img src=blank.gif data-src={n}.jpg><video src=v>") for n in "12")
    assert (first.media, second.media) == ("\x011.jpg\x01v", "\x012.jpg\x01v")
