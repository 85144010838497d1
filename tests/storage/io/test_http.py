"""Files over HTTP, from a server on loopback whose behaviour each test chooses."""

import base64
import gzip
import random
import re
import socket
import threading
import zlib
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import brotli
import pytest
from support import warcs
from support.captures import read_captures

from anchorrank.crawler.archives.reader import split_archive
from anchorrank.errors import InputError
from anchorrank.storage.io import http
from anchorrank.storage.io.locations import InputFile, is_remote, local_copies

pytestmark = pytest.mark.slow

URLS = [f"http://a.test/{n}" for n in range(12)]
RECORDS = [warcs.response(url, random.Random(url).randbytes(15_000).hex()) for url in URLS]
DATA = warcs.gzip_each(RECORDS)


class Handler(BaseHTTPRequestHandler):
    """``faults`` maps the number of a request to a status, "drop" or "grow"."""

    def do_GET(self):
        options = self.server.options
        self.server.requests.append(self.headers)
        body, status, headers = options.get("body", DATA), 200, dict(options.get("headers", {}))
        fault = options.get("faults", {}).get(len(self.server.requests), options.get("status"))
        body += b"more" * (fault == "grow")
        span = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if isinstance(fault, int):
            body, status, headers = b"", fault, {"Retry-After": "7"}
        elif span and options.get("ranges"):
            start, size = int(span[1]), len(body)
            body = body[start : int(span[2]) + 1][: options.get("longest")]
            status = 206 if body else 416
            if body:
                headers["Content-Range"] = f"bytes {start}-{start + len(body) - 1}/{size}"
        if options.get("chunked"):
            headers["Transfer-Encoding"] = "chunked"
            body = b"%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
        elif options.get("length", True):
            headers["Content-Length"] = len(body)
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body[: len(body) // 2] if fault == "drop" else body)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def waits(monkeypatch):
    seconds = []
    monkeypatch.setattr(http, "sleep", seconds.append)
    return seconds


@pytest.fixture
def serve(server, waits):
    def serve(**options):
        server.options, server.requests = options, []
        return f"http://127.0.0.1:{server.server_port}/a.warc.gz"

    return serve


def content(url):
    with InputFile(url).open() as file:
        return file.read()


def encoded(name, body):
    return {"headers": {"Content-Encoding": name}, "body": body}


SERVERS = {
    "ranges": {"ranges": True},
    "short ranges": {"ranges": True, "longest": 40_000},
    "plain": {},
    "chunked": {"chunked": True},
    "no length": {"length": False},
    "labelled as encoded": {"ranges": True, **encoded("gzip", DATA)},
    "gzipped again": encoded("gzip", gzip.compress(DATA)),
    "brotli": encoded("br", brotli.compress(DATA, quality=1)),
    "deflate": encoded("deflate", zlib.compress(DATA)),
    "raw deflate": encoded("deflate", zlib.compress(DATA)[2:-4]),
    "flaky ranges": {"ranges": True, "faults": {1: 503, 3: "drop", 4: 429}},
    "flaky download": {"faults": {1: "drop", 2: 502}},
    "flaky chunks": {"chunked": True, "faults": {1: "drop"}},
}


@pytest.mark.parametrize("name", SERVERS)
def test_every_kind_of_server_gives_the_stored_bytes(serve, name):
    assert content(serve(**SERVERS[name])) == DATA


@pytest.mark.parametrize("ranges", [True, False])
def test_an_archive_is_read_in_splits_and_downloaded_at_most_once(serve, server, tmp_path, ranges):
    url = serve(ranges=ranges)
    with local_copies([url, "local.warc"], tmp_path / "50% off") as (location, local):
        splits = split_archive(location, 70_000)
        assert [capture.url for split in splits for capture in read_captures(split)] == URLS
        assert (str(InputFile(location)), is_remote(location), local) == (url, True, "local.warc")
    assert ranges or len(server.requests) == 1
    assert not any((tmp_path / "50% off").iterdir())


def test_an_empty_file_is_read(serve):
    assert content(serve(ranges=True, body=b"")) == b""


@pytest.mark.parametrize(
    ("status", "message", "retries"),
    [
        (403, "cannot read .*: the server returned HTTP 403 Forbidden", 0),
        (404, "does not exist: the server returned HTTP 404 Not Found", 0),
        (503, r"HTTP 503 Service Unavailable \(6 attempts\)", 5),
    ],
)
def test_an_error_names_the_status_and_not_the_password(
    serve, server, waits, status, message, retries
):
    with pytest.raises(InputError, match=message) as raised:
        content(serve(status=status).replace("://", "://me:secret@"))
    assert "secret" not in str(raised.value)
    assert server.requests[0]["Authorization"] == f"Basic {base64.b64encode(b'me:secret').decode()}"
    assert waits == [7] * retries


def test_a_file_that_changes_while_it_is_read_is_an_error(serve):
    with pytest.raises(InputError, match="changed while it was being read"):
        content(serve(ranges=True, faults={2: "grow"}))


@pytest.mark.parametrize("name", ["br", "deflate"])
def test_a_body_that_is_not_encoded_as_it_claims_is_an_error(serve, name):
    with pytest.raises(InputError, match="cannot read http"):
        content(serve(**encoded(name, b"\xff" * 100)))


def test_a_port_that_refuses_connections_is_tried_only_twice(waits):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="2 attempts"):
            content(f"http://127.0.0.1:{unused.getsockname()[1]}/a.warc")
    assert len(waits) == 1
