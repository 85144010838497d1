"""Which responses may replace a page, and what our own recordings mark."""

import gzip

import pytest
from support import warcs

from anchorrank.crawler.archives import captures
from anchorrank.crawler.archives.reader import read_split, split_archive
from anchorrank.crawler.archives.warc_headers import ROLE_FIELD, Role
from anchorrank.crawler.html.page import MAX_LINKS
from anchorrank.crawler.items import Capture, Skipped

URL = "http://a.test/"
HTML = b"<title>Home</title><a href=next>a link</a>"


def exchange(method, url=URL, body=b"", status=200, headers=None, name="1"):
    block = warcs.http_header(status, headers) + body
    response = warcs.record("response", url, block, {"WARC-Record-ID": f"<urn:x:{name}>"})
    head = f"{method} / HTTP/1.1\r\n\r\n".encode()
    return [response, warcs.record("request", url, head, {"WARC-Concurrent-To": f"<urn:x:{name}>"})]


@pytest.mark.parametrize("order", [1, -1], ids=["response first", "request first"])
@pytest.mark.parametrize(
    ("method", "status", "body", "expected"),
    [
        ("GET", 200, HTML, "counts"),
        ("GET", 404, b"", "counts"),
        ("POST", 200, HTML, "fallback"),
        ("HEAD", 404, b"", "fallback"),
        ("HEAD", 200, b"", "other-method"),
        ("HEAD", 405, b"", "other-method"),
        ("OPTIONS", 200, b"GET,HEAD", "other-method"),
        ("DELETE", 404, b"", "other-method"),
    ],
)
def test_the_request_method_decides_if_a_response_counts(
    read, order, method, status, body, expected
):
    [item] = read(b"".join(exchange(method, URL, body, status)[::order]))
    is_skipped = isinstance(item, Skipped)
    assert (item.reason if is_skipped else "fallback" if item.is_fallback else "counts") == expected


def test_a_request_is_not_paired_with_another_response_for_its_url(read):
    page, _ = exchange("GET", body=HTML)
    response, request = exchange("OPTIONS", name="2")
    capture, skipped = read(page + request + response)
    assert (capture.page.title, skipped) == ("Home", Skipped("other-method"))


@pytest.mark.parametrize("order", [1, -1], ids=["response first", "request first"])
@pytest.mark.parametrize("pack", [b"".join, warcs.gzip_each], ids=["plain", "gzip"])
@pytest.mark.parametrize("split_bytes", [90, 333, 1000])
def test_no_split_separates_a_request_from_its_response(read, order, pack, split_bytes):
    methods = ["GET", "OPTIONS", "OPTIONS"] * 4
    pairs = [exchange(method, URL, HTML, name=n)[::order] for n, method in enumerate(methods)]
    found = read(pack([record for pair in pairs for record in pair]), split_bytes)
    assert ["GET" if isinstance(item, Capture) else "OPTIONS" for item in found] == methods


@pytest.mark.parametrize(
    ("record", "is_fallback"),
    [
        (warcs.redirect(URL, "/"), True),
        (warcs.response(URL, b"", headers={"Transfer-Encoding": "chunked"}), True),
        (warcs.response(URL, b"", status=204), True),
        (warcs.redirect(URL, "/new"), False),
        (warcs.response(URL, b"", status=410), False),
        (warcs.revisit(URL, b"png", headers={"Content-Type": "image/png"}), False),
    ],
    ids=["self-redirect", "no body", "no content", "redirect", "gone", "revisited image"],
)
def test_without_a_request_a_response_is_judged_by_its_content(read, record, is_fallback):
    [capture] = read(record)
    assert capture.is_fallback == is_fallback


def test_a_replay_reads_the_rendered_page_and_neither_probes_nor_bot_walls(read):
    def marked(kind, role, body):
        return warcs.record(kind, URL, warcs.http_header() + body, {ROLE_FIELD: role})

    rendered, blocked = read(
        marked("response", Role.PROBE, HTML)
        + marked("response", Role.UNRENDERED, b"<script></script>")
        + marked("conversion", Role.RENDERED, HTML)
        + warcs.record("conversion", URL, b"Only the text")
        + marked("response", Role.BLOCKED, HTML)
    )
    assert (rendered.page.targets, blocked) == ([f"{URL}next"], Skipped("bot-wall"))


def test_a_page_and_its_revisit_each_have_their_own_headers(tmp_path):
    def headers(name):
        return {"Link": f"</{name}>; rel=canonical", "Content-Language": name, "Refresh": "0; /r"}

    records = [
        warcs.response(URL, HTML, headers=headers("de")),
        warcs.revisit(URL, HTML, headers=headers("fr")),
    ]
    [split] = split_archive(str(warcs.write_warc(tmp_path / "a.warc", records=records)))
    response, revisit = read_split(split)
    original, repeat = response.parse(MAX_LINKS), response.repeated_by(revisit).parse(MAX_LINKS)
    assert [(c.page.canonical, c.page.language, c.page.refresh) for c in (original, repeat)] == [
        (f"{URL}{name}", name, f"{URL}r") for name in ("de", "fr")
    ]


@pytest.mark.parametrize("content_type", ["text/html", "text/plain"])
def test_a_refresh_header_without_a_page_is_a_redirect(read, content_type):
    headers = {"Refresh": "0;url=/new", "Content-Type": content_type}
    [capture] = read(warcs.response(URL, b"", headers=headers))
    assert (capture.redirect, capture.is_fallback) == (f"{URL}new", False)


def test_an_error_response_gives_no_page(read):
    [capture] = read(warcs.response(URL, gzip.compress(HTML + b"." * 9000), status=403))
    assert (capture.status, capture.page) == (403, None)


def test_a_page_that_exhausts_the_memory_costs_only_that_page(read, monkeypatch):
    def extract(body, *arguments, original=captures.extract_page, **options):
        if body == b"<p>huge":
            raise MemoryError
        return original(body, *arguments, **options)

    monkeypatch.setattr(captures, "extract_page", extract)
    skipped, capture = read(warcs.response(URL, "<p>huge") + warcs.response(URL, HTML))
    assert (skipped, capture.page.title) == (Skipped("too-large"), "Home")


@pytest.mark.parametrize(
    ("target", "url"),
    [
        ("www.a.test/index.html", "http://www.a.test/index.html"),
        ("<a.test:8080/x?y>", "http://a.test:8080/x?y"),
        ("//a.test/", "http://a.test/"),
        ("www.a.test", "http://www.a.test/"),
        ("crawl.log", None),
        ("logs/crawl.html", None),
        ("file:///a.test/index.html", None),
    ],
)
def test_a_url_without_a_scheme_is_read_as_http_if_it_begins_with_a_host(read, target, url):
    [item] = read(warcs.resource(target, HTML))
    if url:
        assert (item.url, item.guess) == (url, "missing-scheme")
    else:
        assert item == Skipped("not-a-web-url")
