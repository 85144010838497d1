"""Unwrap Wayback-style URLs such as ``https://archive.test/web/20100101000000/http://a.test/``.

The Internet Archive, pywb, OpenWayback and the archives that run them all use this form.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from ..items import Page
from ..urls import parse_url
from .warc_headers import parse_time

_MAX_WRAPPERS = 4
_WRAPPED = re.compile(
    r"(?P<archive>https?://[^/]++/(?:[^/?:]*+/){0,6}?)"
    r"(?P<stamp>(?:19|20)\d\d(?:\d\d){0,5}(?:\d{3})?)(?:[a-z]{2}_)?/(?P<rest>.+)"
)
_SCHEME = re.compile(r"(https?)(?::|%3a)/++", re.IGNORECASE)
_OTHER_SCHEME = re.compile(r"(?:mailto|javascript|tel|ftp|news|data):", re.IGNORECASE)
_HOST = re.compile(r"(?:[\w-]++\.)++[a-z]{2,}+(?::\d++)?(?:/|$)", re.IGNORECASE)
_ARCHIVE_PATH = re.compile(r"/(?:web|wayback)/")
_ARCHIVE_HOST = re.compile(r"//[^/]*(?:archiv|arquiv|wayback)")
_FILE_NAME = re.compile(r"[^/]*\.(?:html?|php|aspx?|pdf|jpe?g|png|gif|txt|xml)", re.IGNORECASE)
_MAX_CACHED_LENGTH = 2048
_FULL_STAMP = 14
_EARLIEST_STAMP = "19700101000000"
_TOOLBAR = (b"<!-- BEGIN WAYBACK TOOLBAR INSERT -->", b"<!-- END WAYBACK TOOLBAR INSERT -->")


@dataclass(frozen=True, slots=True)
class Original:
    """``url`` is None if what was wrapped is not a web URL, as in ``.../2010/mailto:me``."""

    url: str | None
    time: int


def unwrap(url: str) -> Original | None:
    """Return the URL and the capture time inside a Wayback-style URL, or None for any other.

    >>> from anchorrank.crawler.archives.wayback import unwrap
    >>> unwrap("https://archive.test/web/20100101000000id_/http://a.test/?p=1").url
    'http://a.test/?p=1'
    """
    if "/20" not in url and "/19" not in url:
        return None
    original = None
    for _ in range(_MAX_WRAPPERS):
        inner = _unwrap_once(url)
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
    urls = {*page.targets, page.canonical or "", page.refresh or ""}
    return any(map(_cached_unwrap if max(map(len, urls)) <= _MAX_CACHED_LENGTH else unwrap, urls))


_cached_unwrap = lru_cache(maxsize=1 << 15)(unwrap)


def without_toolbar(body: bytes) -> bytes:
    """Remove the banner that the Wayback Machine inserts, with its links to the archive."""
    before, _, rest = body.partition(_TOOLBAR[0])
    _, end, after = rest.partition(_TOOLBAR[1])
    return before + after if end else body


def _unwrap_once(url: str) -> Original | None:
    match = _WRAPPED.fullmatch(url)
    if match is None:
        return None
    archive, stamp, rest = match.group("archive", "stamp", "rest")
    # Blogs have dates in their paths too, so a short date or a bare host needs more evidence.
    is_full, has_archive_path = len(stamp) >= _FULL_STAMP, _ARCHIVE_PATH.search(archive)
    time = parse_time(stamp[:_FULL_STAMP] + _EARLIEST_STAMP[len(stamp) :])
    if not (is_full or has_archive_path):
        return None
    if scheme := _SCHEME.match(rest):
        original = parse_url(f"{scheme[1]}://{rest[scheme.end() :]}")
    elif _OTHER_SCHEME.match(rest):
        return Original(None, time)
    elif has_archive_path and _ARCHIVE_HOST.search(archive) and _is_bare_url(rest):
        original = parse_url(f"http://{rest}")
    else:
        return None
    return Original(original, time) if original else None


def _is_bare_url(text: str) -> bool:
    return _HOST.match(text) is not None and not _FILE_NAME.fullmatch(text)
