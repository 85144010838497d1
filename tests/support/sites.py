"""Real HTTP servers on loopback that keep a log of what they were asked.

``serve`` takes a table from address to reply. Whole URLs as keys make the server a proxy for
invented hosts; paths as keys make it one site::

    with serve({"http://a.test/": page("/b"), "http://a.test/b": redirect("/")}) as web:
        record_crawl(workspace, ["http://a.test/"], CrawlOptions(proxy=web.url, delay=0))
        assert web.fetched() == ["http://a.test/", "http://a.test/b"]

A reply is a ``Reply``, a list of them to give in turn (the last one stays), or a function from
``Hit`` to ``Reply``. Any other address gets the reply under ``"*"``, or else a 404. The server
opens no connection itself.
"""

import ssl
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

PROBE = "/anchorrank-probe-"
"""Part of the URL with which the crawler probes a site for soft 404s."""


@dataclass(frozen=True)
class Reply:
    """``body`` is text, bytes, or an iterable of chunks. Status 0 hangs up without a response.

    With an ``ETag`` or ``Last-Modified`` header, a matching conditional request gets a 304.
    ``wire`` holds pieces of bytes that are sent as they are, in place of all else.
    """

    body: str | bytes | Iterable[bytes] = b""
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)
    content_type: str | None = "text/html; charset=utf-8"
    wait: float = 0
    wire: Iterable[bytes] = ()


@dataclass
class Hit:
    """One request. ``time`` is when it arrived; ``sent`` counts the bytes of the reply's body."""

    address: str
    time: float
    headers: Message
    status: int = 0
    sent: int = 0
    method: str = "GET"
    body: bytes = b""


def page(*links, title="A page", text="", head="", **reply):
    """An HTML page. Each link is a target, or a pair of target and anchor text."""
    pairs = [(link, "link") if isinstance(link, str) else link for link in links]
    anchors = " ".join(f'<a href="{target}">{anchor}</a>' for target, anchor in pairs)
    return Reply(f"<!doctype html><title>{title}</title>{head}<p>{text}</p>{anchors}", **reply)


def redirect(location, status=301):
    return Reply(status=status, headers={"Location": location})


def plain(text, **reply):
    return Reply(text, content_type="text/plain", **reply)


class Web(ThreadingHTTPServer):
    """A running server. ``replies`` may be changed, and ``log`` cleared, at any time."""

    request_queue_size = 128

    def __init__(self, replies, certificate=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.replies = dict(replies)
        self.log = []
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.closing = threading.Event()
        self.tls = None
        if certificate:
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self.tls.load_cert_chain(certificate)

    def hits(self, prefix=""):
        return [hit for hit in self.log if hit.address.startswith(prefix)]

    def fetched(self, prefix="", probes=False):
        """The requested addresses, in order, without robots.txt and by default without probes."""
        addresses = (hit.address for hit in self.hits(prefix) if probes or PROBE not in hit.address)
        return [address for address in addresses if not address.endswith("/robots.txt")]

    def reply_to(self, hit):
        self.log.append(hit)
        reply = self.replies.get(hit.address) or self.replies.get("*") or Reply(status=404)
        if isinstance(reply, list):
            turn = sum(earlier.address == hit.address for earlier in self.log)
            reply = reply[min(turn, len(reply)) - 1]
        return reply(hit) if callable(reply) else reply

    def handle_error(self, request, client_address):
        # Crawlers hang up on purpose, and get killed.
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


@contextmanager
def serve(replies, certificate=None):
    """Serve ``replies``. With a PEM file of key and certificate, https URLs work through it."""
    with Web(replies, certificate) as web:
        threading.Thread(target=web.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield web
        finally:
            web.closing.set()
            web.shutdown()


@contextmanager
def self_signed_certificate():
    """A PEM file with a certificate for secure.test and its key."""
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=secure.test")
    now, day = datetime.now(UTC), timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    builder = builder.add_extension(
        x509.SubjectAlternativeName([x509.DNSName("secure.test")]), critical=False
    )
    pem = serialization.Encoding.PEM
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "secure.pem"
        path.write_bytes(
            key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
            + builder.sign(key, hashes.SHA256()).public_bytes(pem)
        )
        yield path


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    tunnel = ""

    def do_CONNECT(self):
        self.send_response_only(200 if self.server.tls else 502)
        self.end_headers()
        self.close_connection = not self.server.tls
        if self.server.tls:
            self.tunnel = "https://" + self.path.removesuffix(":443")
            self.request = self.server.tls.wrap_socket(self.request, server_side=True)
            self.setup()

    def do_GET(self):
        hit = Hit(self.tunnel + self.path, time.monotonic(), self.headers, method=self.command)
        hit.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        reply = self.server.reply_to(hit)
        self.server.closing.wait(reply.wait)
        hit.status = 304 if self._is_unchanged(reply) else reply.status
        if hit.status and not reply.wire:
            self._send(reply, hit)
        else:
            self.wfile.writelines(reply.wire)
            self.close_connection = True

    def do_POST(self):
        self.do_GET()

    def _is_unchanged(self, reply):
        pairs = (("ETag", "If-None-Match"), ("Last-Modified", "If-Modified-Since"))
        return any(reply.headers.get(own, "") == self.headers.get(asked) for own, asked in pairs)

    def _send(self, reply, hit):
        body = reply.body.encode() if isinstance(reply.body, str) else reply.body
        whole = isinstance(body, bytes)
        headers = {"Content-Length": len(body)} if whole else {"Transfer-Encoding": "chunked"}
        if reply.content_type:
            headers["Content-Type"] = reply.content_type
        self.send_response(hit.status)
        for name, value in (headers | reply.headers).items():
            self.send_header(name, value)
        self.end_headers()
        if hit.status == 304:
            return
        for chunk in [body] if whole else body:
            self.wfile.write(chunk if whole else b"%x\r\n%b\r\n" % (len(chunk), chunk))
            hit.sent += len(chunk)
        if not whole:
            self.wfile.write(b"0\r\n\r\n")

    def log_message(self, *_):
        pass
