"""Unwrap Wayback-style URLs such as ``https://archive.test/web/20100101000000/http://a.test/``.

The Internet Archive, pywb, OpenWayback and the archives that run them all use this form.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from functools import lru_cache
from urllib.parse import unquote

from ..items import Page
from ..urls import parse_url
from .warc_headers import BLANK_LINE, parse_time

_MAX_WRAPPERS = 4
_WRAPPED = re.compile(
    r"(?P<archive>https?://[^/]++/(?::?+[^/?:]*+/){0,6}?)"
    r"(?P<stamp>(?:19|20)\d\d(?:[.-]?\d\d){0,5}(?:\d{3})?)(?P<modifier>[a-z]{2,4}_)?/(?P<rest>.+)"
)
# These ask for the first or the latest copy.
_UNDATED = re.compile(
    r"https?://(?:(?=[^/]*?(?:archiv|arquiv|wayback))[^/]++/"
    r"(?:(?:web|wayback)/(?:[012]/)?|(?:\w++/)?\+/)"
    r"|[^/]++/(?:[^/?:]*+/){0,6}?(?:id|if|mp)_/)(?P<rest>https?:/.+)"
)
_MEMENTO_DATETIME = re.compile(rb"\nmemento-datetime:(.{1,80})", re.IGNORECASE)
_SCHEME = re.compile(r"(https?)(?::|%3a)/++", re.IGNORECASE)
_ESCAPED_SCHEME = re.compile(r"https?%3a%2f", re.IGNORECASE)
_OTHER_SCHEME = re.compile(r"(?:mailto|javascript|tel|ftp|news|data):", re.IGNORECASE)
_HOST = re.compile(r"(?:[\w-]++\.)++[a-z]{2,}+(?::\d++)?(?:/|$)", re.IGNORECASE)
_CLEAR_HOST = re.compile(r"//|www\.|[^/]+\.(?:com|edu|gov|net|org|example|test)/")
_ARCHIVE_PATH = re.compile(r"/(?:web|wayback)/")
_ARCHIVE_HOST = re.compile(r"//[^/]*(?:archiv|arquiv|wayback)")
_FILE_NAME = re.compile(r"[^/]*\.(?:html?|php|aspx?|pdf|jpe?g|png|gif|txt|xml)", re.IGNORECASE)
_MAX_CACHED_LENGTH = 2048
_DAY_STAMP, _FULL_STAMP = 8, 14
_EARLIEST_STAMP = "19700101000000"
_TOOLBAR = (b"<!-- BEGIN WAYBACK TOOLBAR INSERT -->", b"<!-- END WAYBACK TOOLBAR INSERT -->")


@dataclass(frozen=True, slots=True)
class Original:
    """``url`` is None if what was wrapped is not a web URL, as in ``.../2010/mailto:me``.

    ``time`` is 0 if the URL has no date.
    """

    url: str | None
    time: int


def unwrap(url: str) -> Original | None:
    """Return the URL and the capture time inside a Wayback-style URL, or None for any other.

    >>> from anchorrank.crawler.archives.wayback import unwrap
    >>> unwrap("https://archive.test/web/20100101000000id_/http://a.test/?p=1").url
    'http://a.test/?p=1'
    """
    if not _may_be_wrapped(url):
        return None
    original = None
    for _ in range(_MAX_WRAPPERS):
        inner = _unwrap_dated(url) or _unwrap_undated(url)
        original = inner or original
        if inner is None or inner.url is None:
            break
        url = inner.url
    return original


def original_url(url: str) -> str | None:
    original = unwrap(url)
    return original.url if original else url


def has_wrapped_url(page: Page) -> bool:
    """Whether any URL of a page is wrapped. The pages of a site repeat their links."""
    urls = [*set(page.targets), page.canonical or "", page.refresh or ""]
    # One search is much faster than a call for each link.
    if not _may_be_wrapped("\n".join(urls)):
        return False
    return any(map(_cached_unwrap if max(map(len, urls)) <= _MAX_CACHED_LENGTH else unwrap, urls))


_cached_unwrap = lru_cache(maxsize=1 << 15)(unwrap)


def memento_time(response: bytes) -> int:
    """Return the capture time that a replay service states in its header (RFC 7089), or 0."""
    end = BLANK_LINE.search(response)
    if header := _MEMENTO_DATETIME.search(response, 0, end.start() if end else len(response)):
        with suppress(ValueError, OverflowError):
            return parse_time(parsedate_to_datetime(header[1].decode().strip()).isoformat())
    return 0


def without_toolbar(body: bytes) -> bytes:
    """Remove the banner that the Wayback Machine inserts, with its links to the archive."""
    before, _, rest = body.partition(_TOOLBAR[0])
    _, end, after = rest.partition(_TOOLBAR[1])
    return before + after if end else body


def _may_be_wrapped(text: str) -> bool:
    return "/20" in text or "/19" in text or "/http" in text


def _unwrap_dated(url: str) -> Original | None:
    match = _WRAPPED.fullmatch(url)
    if match is None:
        return None
    stamp, rest = re.sub("[.-]", "", match["stamp"]), match["rest"]
    time = parse_time(stamp[:_FULL_STAMP] + _EARLIEST_STAMP[len(stamp) :])
    # Blogs have dates in their paths too, so a short date or a bare host needs more evidence.
    signs = [pattern.search(match["archive"]) for pattern in (_ARCHIVE_PATH, _ARCHIVE_HOST)]
    is_full = len(stamp) >= _FULL_STAMP
    evidence = sum(map(bool, [*signs, match["modifier"], is_full]))
    if not time or not (evidence or len(stamp) >= _DAY_STAMP):
        return None
    if _OTHER_SCHEME.match(rest):
        return Original(None, time)
    is_clear = evidence > 1 or (is_full and _CLEAR_HOST.match(rest))
    is_bare = is_clear and _is_bare_url(rest.lstrip("/"))
    original = _absolute_url(f"http://{rest}" if is_bare else rest)
    return Original(original, time) if original else None


def _unwrap_undated(url: str) -> Original | None:
    match = _UNDATED.fullmatch(url)
    original = match and _absolute_url(match["rest"])
    return Original(original, 0) if original else None


def _absolute_url(text: str) -> str | None:
    """Servers merge the two slashes after a scheme, and some clients escape the whole URL."""
    text = unquote(text) if _ESCAPED_SCHEME.match(text) else text
    scheme = _SCHEME.match(text)
    return parse_url(f"{scheme[1]}://{text[scheme.end() :]}") if scheme else None


def _is_bare_url(text: str) -> bool:
    return _HOST.match(text) is not None and not _FILE_NAME.fullmatch(text)
