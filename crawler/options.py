"""What a crawl may fetch, how gently, and within which limits."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args
from urllib.parse import urlsplit

from ..errors import UsageError

Scope = Literal["hosts", "domains", "web"]
Order = Literal["breadth-first", "pagerank"]

_LEAST_COUNTS = {
    "max_pages": 1,
    "max_depth": 0,
    "concurrency": 1,
    "host_concurrency": 1,
    "retries": 0,
    "max_response_bytes": 1,
    "max_redirects": 0,
    "max_links_per_page": 1,
    "max_url_length": 1,
    "max_repeated_segments": 1,
    "max_query_variants": 0,
    "max_pages_per_host": 1,
    "warc_bytes": 1,
}
_UNLIMITED_BY_DEFAULT = ("max_depth", "max_pages_per_host")


@dataclass(frozen=True, kw_only=True)
class CrawlOptions:
    """The options of a crawl. The defaults are safe to point at other people's servers."""

    scope: Scope = "hosts"
    """Follow links within the seeds' hosts, within their registered domains, or anywhere."""
    max_pages: int = 10_000
    """Stop after this many HTML pages."""
    max_depth: int | None = None
    """Go no more than this many links away from a seed."""
    order: Order = "breadth-first"
    """Fetch the nearest known URL next, or the most important by a running estimate."""
    include: tuple[str, ...] = ()
    """Follow only URLs in which one of these regular expressions is found."""
    exclude: tuple[str, ...] = ()
    """Never fetch URLs in which one of these regular expressions is found."""
    sitemaps: bool = False
    """Also start from the URLs in the sitemaps of the seeds' hosts."""

    delay: float = 1.0
    """Seconds between one response of a host and the next request to it."""
    max_delay: float = 60.0
    """Skip a host whose Crawl-delay or Retry-After asks for more seconds than this."""
    concurrency: int = 32
    """Requests under way at once, over all hosts."""
    host_concurrency: int = 1
    """Requests under way at once to one host, where no delay applies."""
    retries: int = 2
    """Further tries after a passing fault, such as status 503 or a lost connection."""
    contact: str | None = None
    """A URL or e-mail address at which site owners can reach you; sent in the user agent."""

    proxy: str | None = field(default=None, repr=False)
    """Send every request through this HTTP proxy, whatever the proxy variables say."""
    allow_private: bool = False
    """Follow links to loopback, private and link-local addresses other than the seeds' own."""
    verify_tls: bool = False
    """Refuse sites whose TLS certificate is not valid."""

    timeout: float = 30.0
    """Seconds that one response may take, from connecting to its last byte."""
    max_response_bytes: int = 10_000_000
    """Skip a page that is larger than this, as sent or after decompression."""
    max_redirects: int = 10
    """Follow no more than this many redirects in a row."""
    max_links_per_page: int = 50_000
    """Take no more than this many links from one page."""
    max_url_length: int = 2_048
    """Skip URLs of more characters than this."""
    max_repeated_segments: int = 3
    """Skip URLs whose path holds one segment more often than this, as in /a/b/a/b/a/b/a/."""
    max_query_variants: int = 200
    """Fetch no more than this many URLs that differ only in their query."""
    max_pages_per_host: int | None = None
    """Fetch no more than this many pages from one host."""

    warc_bytes: int = 1_000_000_000
    """Start a new WARC file once the current one has reached this size."""
    resume: bool = True
    """Go on with an interrupted crawl of the same seeds, instead of starting it again."""
    conditional: bool = True
    """Record pages that have not changed since an earlier crawl as revisits, without a body."""
    scrapy_settings: Path | None = None
    """A Python file of Scrapy settings, such as your own middlewares or a browser."""

    def __post_init__(self) -> None:
        _check_choice("scope", self.scope, get_args(Scope))
        _check_choice("order", self.order, get_args(Order))
        for name, least in _LEAST_COUNTS.items():
            if getattr(self, name) is not None or name not in _UNLIMITED_BY_DEFAULT:
                _check_count(name, getattr(self, name), least)
        for name, shortest in (("delay", 0), ("max_delay", 0), ("timeout", 0.001)):
            _check_seconds(name, getattr(self, name), shortest)
        for name in ("include", "exclude"):
            object.__setattr__(self, name, _patterns(name, getattr(self, name)))
        if self.contact is not None:
            _check_contact(self.contact)
        if self.proxy is not None:
            check_proxy(self.proxy, "--proxy")
        if self.scrapy_settings is not None:
            object.__setattr__(self, "scrapy_settings", Path(self.scrapy_settings))


def check_proxy(proxy: str, origin: str) -> None:
    """Refuse what is no HTTP proxy. The message leaves out the value, which may hold a password."""
    try:
        parts = urlsplit(proxy if "://" in proxy else f"http://{proxy}")
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise UsageError(
            f"{origin} is not the address of an HTTP proxy.",
            "Write it as http://HOST:PORT or http://USER:PASSWORD@HOST:PORT.",
        )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"{_flag(name)} cannot be {value!r}.", f"Choose {', '.join(choices)}.")


def _check_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value < 2**62:
        raise UsageError(
            f"{_flag(name)} cannot be {value!r}.", f"Give a whole number of {least} or more."
        )


def _check_seconds(name: str, value: object, least: float) -> None:
    if not isinstance(value, int | float) or not least <= value < math.inf:
        raise UsageError(
            f"{_flag(name)} cannot be {value!r}.", f"Give a number of seconds, {least} or more."
        )


def _patterns(name: str, given: str | tuple[str, ...]) -> tuple[str, ...]:
    patterns = (given,) if isinstance(given, str) else tuple(given)
    for pattern in patterns:
        try:
            re.compile(pattern)
        except (re.error, TypeError) as error:
            raise UsageError(
                f"{_flag(name)} {pattern!r} is not a regular expression: {error}.",
                r"For example, '/private/' finds a folder and '\.pdf$' a file ending.",
            ) from None
    return patterns


def _check_contact(contact: str) -> None:
    if not (contact.strip() and contact.isascii() and contact.isprintable()):
        raise UsageError(
            f"--contact {contact!r} cannot stand in an HTTP header.",
            "Give a URL or an e-mail address, on one line and in ASCII.",
        )
