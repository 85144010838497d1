"""What a record says about its URL."""

from collections.abc import Container, Hashable
from dataclasses import dataclass, replace

from ..html.encoding import is_html, may_be_html, media_type
from ..html.page import extract_page
from ..items import Capture, Page, Revisit, Skipped
from .http_response import Response, UnreadableBodyError, parse_response
from .record_parser import Record
from .warc_headers import (
    Fields,
    is_digest_of_nothing,
    parse_digest,
    parse_record_id,
    parse_target,
    parse_time,
    payload_digest,
)
from .wat import describe_response

_UNCHANGED = frozenset({200, 304})
# The standard forbids guessing at what a revisit of another profile means.
_REVISIT_PROFILES = ("identical-payload-digest", "server-not-modified")


@dataclass(frozen=True, slots=True)
class ArchivedResponse:
    """A recorded response whose body has not been looked at. A revisit shares the original's."""

    url: str
    time: int
    digest: str
    position: int
    response: Response
    record_id: str = ""
    is_oversized: bool = False
    is_cut_short: bool = False
    has_text: bool = True

    def capture(
        self, max_links: int, *, parse: bool = True, known: Container[Hashable] = ()
    ) -> Capture | Skipped:
        response = self.response
        is_candidate = response.status == 200 and may_be_html(response.content_type)
        digest = self.digest or (payload_digest(response.payload) if is_candidate else "")
        header = replace(response, payload=b"")
        dedup_key = self.url, digest, len(response.payload), header, max_links
        try:
            page = (
                self._page(max_links) if parse and is_candidate and dedup_key not in known else None
            )
        except UnreadableBodyError as error:
            return Skipped(error.reason)
        redirect = response.redirect(self.url)
        return Capture(
            self.url,
            self.time,
            response.status,
            digest,
            self.position,
            page,
            redirect,
            dedup_key,
            self.record_id,
        )

    def repeated_by(self, revisit: Revisit) -> "ArchivedResponse":
        """The same body, as the revisit's URL sent it."""
        response = self.response
        if revisit.content_type:
            response = replace(response, content_type=revisit.content_type, robots=revisit.robots)
        return replace(self, url=revisit.url, time=revisit.time, response=response)

    def _page(self, max_links: int) -> Page | None:
        response = self.response
        if response.lacks_body:
            raise UnreadableBodyError("undecodable-body")
        body = response.body()
        if not body or not is_html(response.content_type, body):
            return None
        if self.is_oversized:
            raise UnreadableBodyError("too-large")
        page = extract_page(
            body, self.url, response.content_type, response.robots, max_links=max_links
        )
        if self.is_cut_short:
            page = replace(page, dropped=page.dropped | {"rest-of-large-page": 1})
        return page if self.has_text else replace(page, text="")


def lacks_url(record: Record) -> bool:
    fields = record.fields
    return fields.get("warc-type") == "response" and not fields.get("warc-target-uri")


def read_answer(record: Record) -> ArchivedResponse | Revisit | Skipped | None:
    """None stands for a record that holds no answer, such as a request."""
    fields = record.fields
    kind = fields.get("warc-type", "").lower()
    is_wat = kind == "metadata" and b'"Envelope"' in record.block and record.block[:1] == b"{"
    if kind not in ("response", "resource", "revisit") and not is_wat:
        return None
    url = parse_target(fields.get("warc-target-uri", ""))
    time = parse_time(fields.get("warc-date", ""))
    if url is None:
        return None if is_wat else Skipped("not-a-web-url")
    if is_wat:
        return _described_answer(record, url, time)
    digest = parse_digest(fields.get("warc-payload-digest", ""))
    response = None if kind == "resource" else parse_response(record.block)
    if kind == "revisit":
        if response is None or _may_repeat_a_page(response):
            return _revisit(fields, url, time, digest, response)
        # A redirect, an error or an image: its own header says all that is needed.
        return ArchivedResponse(url, time, "", record.position, replace(response, payload=b""))
    return ArchivedResponse(
        url,
        time,
        digest,
        record.position,
        response or _bare_response(record),
        parse_record_id(fields.get("warc-record-id", "")),
        record.is_oversized,
        is_cut_short="warc-truncated" in fields or "warc-segment-number" in fields,
    )


def _revisit(
    fields: Fields, url: str, time: int, digest: str, response: Response | None
) -> Revisit | Skipped:
    profile = fields.get("warc-profile")
    if profile and not any(name in profile for name in _REVISIT_PROFILES):
        return Skipped("unresolved-revisit")
    revisit = Revisit(
        url,
        time,
        # Some crawlers give the digest of the 304's own, empty body, which names no original.
        "" if is_digest_of_nothing(digest) else digest,
        refers_to=parse_target(fields.get("warc-refers-to-target-uri", "")) or url,
        refers_to_time=parse_time(fields.get("warc-refers-to-date", "")),
        refers_to_record=parse_record_id(fields.get("warc-refers-to", "")),
    )
    if response is None or response.status != 200:
        return revisit
    return replace(revisit, content_type=response.content_type, robots=response.robots)


def _may_repeat_a_page(response: Response) -> bool:
    is_image_or_the_like = response.status == 200 and not may_be_html(response.content_type)
    return response.status in _UNCHANGED and not is_image_or_the_like


def _bare_response(record: Record) -> Response:
    """A resource record, or an answer in HTTP/0.9, has a body and no header."""
    content_type = record.fields.get("content-type", "")
    is_type_of_body = media_type(content_type) != "application/http"
    return Response(200, content_type if is_type_of_body else "", record.block)


def _described_answer(record: Record, url: str, time: int) -> ArchivedResponse | Skipped | None:
    try:
        described = describe_response(record.block)
    except ValueError:
        return Skipped("too-large" if record.is_oversized else "undecodable-body")
    if described is None:
        return None
    # A moment earlier, so that the page itself counts where its WARC file is imported as well.
    time = max(0, (parse_time(described.date) or time) - 1)
    digest = parse_digest(described.digest)
    return ArchivedResponse(url, time, digest, record.position, described.response, has_text=False)
