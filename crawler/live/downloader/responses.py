"""The result of a request: a response in the form in which it is recorded, or a failure."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import BadStatusLine
from http.client import responses as reasons

from ...archives.http_response import Response, parse_response
from ...html.encoding import is_html
from ..url_records import Outcome

Header = tuple[bytes, bytes]

_PASSING_FAULTS = (408, 429, 500, 502, 503, 504)
_ABOUT_THE_WIRE = (b"content-length", b"content-encoding", b"transfer-encoding")
_HEADER_LINE = re.compile(rb"\n([^:\r]+): ([^\r]*)")
_CREDENTIALS = re.compile(rb"(?<=[/\\]{2})[^/\\?#\s<>]*@")


@dataclass(frozen=True, slots=True)
class Failure:
    """A request that got no usable answer. ``detail`` is a phrase such as "no such host"."""

    outcome: Outcome
    detail: str = ""
    may_lack_tls: bool = False
    """Whether a host that serves only plain http would fail an https request in this way."""


@dataclass(frozen=True, slots=True)
class FetchedResponse:
    """An HTTP response with a decoded body, which is ``truncated`` if it was not wanted.

    ``response`` is read back from the recorded ``head``, so that the crawl and its replay cannot
    disagree on what the headers say.
    """

    url: str
    head: bytes
    response: Response
    body: bytes
    truncated: bool = False
    request_headers: tuple[Header, ...] = ()
    address: str = ""
    asked: datetime = field(default_factory=lambda: datetime.now(UTC))

    @classmethod
    def of(cls, url: str, head: bytes, body: bytes) -> "FetchedResponse":
        response = parse_response(head)
        if response is None:
            raise BadStatusLine(repr(head[:20]))
        return cls(url, head, response, body)

    @property
    def status(self) -> int:
        return self.response.status

    @property
    def is_page(self) -> bool:
        body, content_type = self.body, self.response.content_type
        return self.status == 200 and bool(body) and is_html(content_type, body)

    @property
    def is_transient(self) -> bool:
        return self.status in _PASSING_FAULTS

    @property
    def is_overloaded(self) -> bool:
        return self.status in (429, 503)

    @property
    def redirect(self) -> str | None:
        return self.response.redirect(self.url)

    def without_body(self) -> "FetchedResponse":
        head = re.sub(rb"\d+(?=\r\n\r\n$)", b"0", self.head)
        return replace(self, head=head, body=b"", truncated=self.truncated or bool(self.body))

    def headers(self) -> list[Header]:
        return _HEADER_LINE.findall(self.head)

    def header(self, name: str) -> str:
        found = re.search(rb"\n%b: ([^\r]*)" % name.encode(), self.head, re.IGNORECASE)
        return found[1].decode("latin-1") if found else ""

    def describe(self) -> str:
        return f"status {self.status} {reasons.get(self.status, '')}".rstrip()

    def retry_after(self) -> float | None:
        """The seconds for which the host asks to be left alone; None where it does not ask."""
        if not (self.is_overloaded or self.redirect):
            return None
        text = self.header("Retry-After").strip()
        if re.fullmatch(r"[0-9]+(\.[0-9]*)?", text):
            return float(text)
        if until := _http_date(text):
            # The host's own clock, as ours may differ from it.
            now = _http_date(self.header("Date")) or datetime.now(UTC)
            return max(0.0, (until - now).total_seconds())
        return None


def recorded_head(status: int, headers: Iterable[Header], length: int) -> bytes:
    """A header block that fits a decoded body of ``length`` bytes and holds no URL's password."""
    lines = [f"HTTP/1.1 {status} {reasons.get(status, 'Unknown')}".encode()]
    for name, value in headers:
        if name.lower() in _ABOUT_THE_WIRE:
            name = b"X-Archive-Orig-" + name
        if b"@" in value:
            value = _CREDENTIALS.sub(b"", value)
        lines.append(b"%b: %b" % (name, b" ".join(value.splitlines())))
    return b"\r\n".join([*lines, b"Content-Length: %d" % length, b"", b""])


def _http_date(text: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)
