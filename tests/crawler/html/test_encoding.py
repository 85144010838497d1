import pytest
from support.shared import shared_file

from anchorrank.crawler.html.encoding import document_encoding, is_html
from anchorrank.crawler.html.page import extract_page

URL = "http://site.test/"
RUSSIAN = "Съешь же ещё этих мягких французских булок, да выпей чаю"


@pytest.mark.parametrize(
    ("body", "content_type"),
    [
        (f"<meta charset=utf-8>{RUSSIAN}".encode("koi8-r"), 'text/html; Charset="KOI8-R"'),
        (f"<meta charset=koi8-r>{RUSSIAN}".encode("koi8-r"), "text/html; charset=nonsense"),
        (f"<!--{' ' * 3000}--><meta charset=koi8-r>{RUSSIAN}".encode("koi8-r"), ""),
        (f"<?xml version='1.0' encoding='ibm866'?>{RUSSIAN}".encode("cp866"), ""),
        (f"<meta charset=utf-16>{RUSSIAN}".encode(), ""),
        (RUSSIAN.encode("utf-16"), "text/html; charset=utf-8"),
        (RUSSIAN.encode("cp1251"), "text/html"),
        (RUSSIAN.encode(), "text/html"),
    ],
    ids=["header", "bad label", "late meta", "xml", "not UTF-16", "mark", "detected", "UTF-8"],
)
def test_the_encoding_is_found_as_a_browser_finds_it(body, content_type):
    assert extract_page(body, URL, content_type).text == RUSSIAN


def test_invalid_bytes_are_replaced():
    page = extract_page(b"<a href='\xff'>a\xffb</a>", URL, "text/html; charset=utf-8")
    assert (page.targets, page.anchors) == ([f"{URL}%EF%BF%BD"], ["a\ufffdb"])


def test_the_html5lib_cases_pass():
    cases = shared_file("data/conformance/encoding-tests1.dat").read_bytes().split(b"#data\n")[1:]
    pairs = [case.split(b"\n#encoding\n") for case in cases]
    # They expect windows-1252 by default; we detect it, which takes some text.
    found = [document_encoding(html + b" caf\xe9 cr\xe8me", URL, "").lower() for html, _ in pairs]
    assert found == [label.strip().decode().lower() for _, label in pairs]


@pytest.mark.parametrize(
    ("content_type", "body", "expected"),
    [
        ("Text/HTML;charset=x", b"anything", True),
        ("application/xhtml+xml", b"", True),
        ("text/plain", b"<html>", False),
        ("", b"\xef\xbb\xbf\n<!DOCTYPE html>", True),
        ("no-type", b"<?xml version='1.0'?>\n<html>", True),
        ("", b"<?xml version='1.0'?><rss>", False),
        ("", b"%PDF-1.4", False),
    ],
)
def test_html_is_known_by_its_type_or_else_its_start(content_type, body, expected):
    assert is_html(content_type, body) is expected
