"""Interpret a record by its type: response, resource, revisit, rendered page or WAT metadata."""

import re
from dataclasses import replace

from ..html.encoding import may_be_html, media_type
from ..items import PAGE_HEADERS, Revisit, Skipped
from ..urls import parse_url
from .archive import Archive
from .captures import ArchivedResponse
from .cursor import Damage
from .http_response import REDIRECTS, Response, parse_response
from .record_parser import Record
from .sitemaps import has_sitemap_name
from .warc_headers import (
    ROLE_FIELD,
    Role,
    is_empty_digest,
    parse_digest,
    parse_record_id,
    parse_target,
    parse_time,
)
from .wat import describe_response
from .wayback import memento_time, unwrap

_UNCHANGED = frozenset({200, 304})
# These statuses say as much in the response to a HEAD request as they do after GET.
_CONCLUSIVE_WITHOUT_BODY = REDIRECTS | {404, 410}
# The standard forbids guessing what a revisit of another profile means.
_REVISIT_PROFILES = ("identical-payload-digest", "server-not-modified")
# A dotted name alone may be a file, such as crawl.log, so it needs "www." or a path.
_SCHEMELESS = re.compile(r"(?://)?((?:www\.(?=[\w-]++\.)|[\w-]++(?:\.[\w-]++)++(?::\d++)?/).*)")

Item = ArchivedResponse | Revisit | Skipped | Damage | None


def read_record(record: Record, archive: Archive) -> Item:
    """Return what a record says about its URL, or None if it says nothing, as a request does."""
    fields = record.fields
    role = fields.get(ROLE_FIELD.lower())
    kind = "response" if role == Role.RENDERED else fields.get("warc-type", "").lower()
    is_wat = kind == "metadata" and record.block[:1] == b"{" and b'"Envelope"' in record.block
    is_capture = is_wat or kind in ("response", "resource", "revisit")
    if not is_capture or role in (Role.PROBE, Role.UNRENDERED):
        return None
    target = fields.get("warc-target-uri", "")
    if kind == "response" and not target:
        return Damage(record.offset, "a response does not name its URL")
    time = parse_time(fields.get("warc-date", ""))
    url, capture_time, guess = _identify(target, archive)
    if url is None:
        return None if is_wat else Skipped("not-a-web-url", time=time)
    replayed_time = memento_time(record.block) if guess == "wayback-url" else 0
    time = replayed_time or capture_time or time
    if role == Role.BLOCKED:
        return Skipped("bot-wall", url=url, time=time)

    response = None if kind == "resource" or is_wat else parse_response(record.block)
    if not _method_counts(record.method, response):
        return Skipped("other-method", url=url, time=time)
    if kind == "revisit" and (response is None or _needs_original(url, response)):
        return _revisit(record, archive, url, time, response)
    # A replay service reports a URL that it lacks with an error of its own, which has no date.
    is_error = response is not None and response.status >= 400
    is_not_archived = guess == "wayback-url" and is_error and not replayed_time
    archived = ArchivedResponse(
        url,
        time,
        parse_digest(fields.get("warc-payload-digest", "")),
        record.position,
        response or _bare_response(record),
        parse_record_id(fields.get("warc-record-id", "")),
        is_oversized=record.is_oversized,
        is_cut_short="warc-truncated" in fields or "warc-segment-number" in fields,
        is_fallback=record.method != "GET" or is_not_archived,
        guess=guess,
        unwraps_wayback=archive.unwraps_wayback,
        local_links=record.local_links,
    )
    if is_wat:
        return _described_response(record, archived, has_own_time=bool(capture_time))
    if kind == "revisit":
        # A redirect, an error or an image: its own header says all that is needed.
        header = replace(archived.response, payload=b"")
        return replace(archived, digest="", record_id="", response=header, is_cut_short=True)
    return archived


def _identify(target: str, archive: Archive) -> tuple[str | None, int, str]:
    """Return a record's URL, the time that a Wayback URL states or 0, and the guess made."""
    url, guess = parse_target(target), ""
    if url is None and (schemeless := _SCHEMELESS.fullmatch(target.strip("<>"))):
        url, guess = parse_url(f"http://{schemeless[1]}"), "missing-scheme"
    if url and archive.unwraps_wayback and (original := unwrap(url)):
        return original.url, original.time, "wayback-url"
    return url, 0, guess


def _method_counts(method: str, response: Response | None) -> bool:
    if method == "HEAD":
        return response is not None and response.status in _CONCLUSIVE_WITHOUT_BODY
    return method in ("GET", "POST")


def _needs_original(url: str, response: Response) -> bool:
    is_worth_reading = may_be_html(response.content_type) or has_sitemap_name(url)
    return response.status in _UNCHANGED and (response.status != 200 or is_worth_reading)


def _revisit(
    record: Record, archive: Archive, url: str, time: int, response: Response | None
) -> Revisit | Skipped:
    fields = record.fields
    profile = fields.get("warc-profile")
    if profile and not any(name in profile for name in _REVISIT_PROFILES):
        return Skipped("unresolved-revisit", url=url, time=time)
    digest = parse_digest(fields.get("warc-payload-digest", ""))
    original, original_time, _ = _identify(fields.get("warc-refers-to-target-uri", ""), archive)
    revisit = Revisit(
        url,
        time,
        # Some crawlers give the digest of the 304's own empty body, which names no original.
        "" if is_empty_digest(digest) else digest,
        refers_to=original or url,
        refers_to_time=original_time or parse_time(fields.get("warc-refers-to-date", "")),
        refers_to_record=parse_record_id(fields.get("warc-refers-to", "")),
    )
    if response is None or response.status != 200:
        return revisit
    return replace(revisit, **{name: getattr(response, name) for name in PAGE_HEADERS})


def _bare_response(record: Record) -> Response:
    """A resource record, or a response in HTTP/0.9, has a body and no header."""
    content_type = record.fields.get("content-type", "")
    is_type_of_body = media_type(content_type) != "application/http"
    return Response(200, content_type if is_type_of_body else "", record.block)


def _described_response(record: Record, archived: ArchivedResponse, *, has_own_time: bool) -> Item:
    try:
        described = describe_response(record.block)
    except ValueError:
        reason = "too-large" if record.is_oversized else "undecodable-body"
        return Skipped(reason, url=archived.url, time=archived.time)
    if described is None:
        return None
    time = archived.time if has_own_time else parse_time(described.date) or archived.time
    return replace(
        archived,
        # A moment earlier, so that the page itself counts if its WARC file is imported as well.
        time=max(0, time - 1),
        digest=parse_digest(described.digest),
        response=described.response,
        record_id="",
        has_text=False,
    )
