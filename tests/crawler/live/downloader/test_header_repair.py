"""Servers that break HTTP's rules in the ways that browsers put up with."""

import time

import pytest
from support.crawls import crawl, records
from support.sites import Reply, serve

pytestmark = pytest.mark.slow

BODY = b"<title>Odd</title>"
OK, LENGTH = b"HTTP/1.1 200 OK", b"Content-Length: %d" % len(BODY)
CHUNKS = b"%x\r\n%b\r\n0\r\n\r\n" % (len(BODY), BODY)


def response(*lines, body=BODY):
    return b"\r\n".join([*lines, b"", body])


def in_pieces(data):
    for at in range(0, len(data), 7):
        yield data[at : at + 7]
        time.sleep(0.001)


SHOWN = {
    "no-colon": response(OK, b"stray words", LENGTH),
    "space-in-name": response(OK, b"X Frame: deny", LENGTH),
    "space-before-colon": response(OK, LENGTH.replace(b":", b" :"), body=BODY + b"more"),
    "no-name": response(OK, b": value", b"\xc3\xa9: \xff", LENGTH),
    "stray-bytes": response(OK, b"X-A: \0 a\rb", LENGTH),
    "folded": response(OK, b"Content-Type:", b" text/html", LENGTH),
    "length-twice": response(OK, LENGTH, LENGTH + b", %d" % len(BODY)),
    "length-of-words": response(OK, b"Content-Length: unknown", b"Connection: close"),
    "length-and-chunks": response(
        OK, b"Content-Length: 3", b"Transfer-Encoding: chunked", body=CHUNKS
    ),
    "identity": response(OK, b"Transfer-Encoding: identity", LENGTH),
    "surplus": response(OK, LENGTH, body=BODY + b"\n<!-- served from the cache -->"),
    "many-cookies": response(OK, *[b"Set-Cookie: a=b"] * 200, LENGTH),
    "status-twice": response(OK, OK, LENGTH),
    "other-version": response(b"http/2 200", LENGTH),
    "bare-line-feeds": b"\n" + response(OK, LENGTH).replace(b"\r", b""),
    "early-hints": response(
        b"HTTP/1.1 103 Early Hints", b"junk", body=response(OK, b"junk", LENGTH)
    ),
}
REFUSED = {
    "two-lengths": response(OK, LENGTH, b"Content-Length: 3"),
    "not-http": b"220 mail.test ESMTP\r\n",
    "status-one": response(b"HTTP/1.1 001 OK", LENGTH),
    "cut-head": OK + b"\r\nContent-",
}


@pytest.fixture(scope="module")
def crawled(new_workspace):
    replies = {f"http://{name}.test/": [data] for name, data in (SHOWN | REFUSED).items()}
    replies["http://slow.test/"] = in_pieces(SHOWN["early-hints"])
    replies["http://empty.test/"] = [response(b"HTTP/1.1 204 No Content", LENGTH)]
    raw = {url: Reply(wire=pieces) for url, pieces in replies.items()}
    with serve(raw) as web:
        return crawl(new_workspace(), web, list(raw), retries=0)


@pytest.fixture(scope="module")
def bodies(crawled):
    return {each.url: each.body for each in records(crawled.recording) if each.kind == "response"}


@pytest.mark.parametrize("name", [*SHOWN, "slow"])
def test_a_page_that_a_browser_shows_is_recorded(bodies, name):
    assert bodies[f"http://{name}.test/"] == BODY


def test_a_body_where_the_status_allows_none_is_dropped(bodies):
    assert bodies["http://empty.test/"] == b""


def test_what_a_browser_refuses_is_a_fetch_error(crawled):
    assert crawled.count("fetch-errors") == len(REFUSED)
    assert not crawled.warned("A request failed")
