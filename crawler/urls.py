"""Parse URLs as a browser does, following the WHATWG URL standard."""

import re

from ada_url import join_url

_WEB_SCHEMES = ("http://", "https://")
# No relative reference resolves against this base, so only absolute URLs get through.
_NO_BASE = "about:blank"
# Most absolute URLs are already as the standard writes them, which is quicker to check than to
# parse. The host has no number or Punycode to decode, and the path has no dot segment.
_NORMAL = re.compile(
    r"(https?://(?:(?!xn--)[a-z0-9-]++\.)*+(?!xn--)[a-z][a-z0-9-]*+(?:/(?!\.|%2[eE])[\w.~%+,:=()-]*+)++"
    r"(?:\?[\w.~%+,:=&/-]*+)?)(?:#|\Z)",
    re.ASCII,
)


def parse_url(text: str, base: str | None = None) -> str | None:
    """Return ``text`` as an http(s) URL without fragment or credentials, or None if it is not one.

    >>> from anchorrank.crawler.urls import parse_url
    >>> parse_url("../B?q=1#top", "HTTP://me:secret@Example.org:80/a/b/")
    'http://example.org/a/B?q=1'
    """
    if normal := _NORMAL.match(text):
        return normal[1]
    url = parse_url_with_credentials(text, base)
    return url if url is None or "@" not in url else _without_credentials(url)


def parse_url_with_credentials(text: str, base: str | None = None) -> str | None:
    """Like ``parse_url``, but keep ``user:password@``. Use it for requests, never for records."""
    try:
        url = join_url(base or _NO_BASE, text)
    except ValueError:
        return None
    return url.partition("#")[0] if url.startswith(_WEB_SCHEMES) else None


def _without_credentials(url: str) -> str:
    scheme, _, rest = url.partition("://")
    authority, _, path = rest.partition("/")
    return f"{scheme}://{authority.rpartition('@')[2]}/{path}"
