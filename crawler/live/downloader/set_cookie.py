"""Read a ``Set-Cookie`` header as RFC 6265, section 5.2, says that a browser does.

Python's cookie jar follows older rules. It drops a cookie for one malformed attribute, and lets
any site delete the cookies of another. It is therefore given only headers in a plain form.
"""

import re
from datetime import UTC, datetime

from .responses import http_date

MAX_COOKIE_BYTES = 4096

_MAX_AGE = re.compile(r"-?[0-9]+")
_MAX_SECONDS = 400 * 24 * 3600
# A request cannot be sent with one of these in a header.
_CONTROL_CHARACTER = re.compile(rb"[\x00-\x08\x0a-\x1f\x7f]")


def normalise_set_cookie(header: bytes, host: str) -> str | None:
    """Return a header from ``host`` with only its valid attributes, or None if it is refused.

    >>> from anchorrank.crawler.live.downloader.set_cookie import normalise_set_cookie
    >>> normalise_set_cookie(b"id=7; Domain=; path=/a; Version=2; SECURE", "a.test")
    'id=7; Path=/a; Secure'
    """
    if _CONTROL_CHARACTER.search(header) or len(header.partition(b";")[0]) > MAX_COOKIE_BYTES:
        return None
    cookie, *rest = header.decode(errors="replace").split(";")
    pairs = (each.partition("=") for each in rest)
    attributes = [(name.strip().lower(), value.strip()) for name, _, value in pairs]
    last, parts = dict(attributes), [cookie.strip()]
    domains = [value for name, value in attributes if name == "domain" and value]
    if domain := domains[-1].lower().removeprefix(".") if domains else "":
        if not f".{host}".endswith(f".{domain}"):
            return None
        if "." in host:
            parts.append(f"Domain={domain}")
    if last.get("path", "").startswith("/"):
        parts.append(f"Path={last['path']}")
    if (seconds := _lifetime(attributes)) is not None:
        parts.append(f"Max-Age={int(max(0, min(seconds, _MAX_SECONDS)))}")
    return "; ".join(parts + [flag for flag in ("Secure", "HttpOnly") if flag.lower() in last])


def _lifetime(attributes: list[tuple[str, str]]) -> float | None:
    """The last valid ``Max-Age`` applies, or else the last valid ``Expires``."""
    for name, value in reversed(attributes):
        if name == "max-age" and _MAX_AGE.fullmatch(value):
            return float(value)
    for name, value in reversed(attributes):
        if name == "expires" and (date := http_date(value)):
            return (date - datetime.now(UTC)).total_seconds()
    return None
