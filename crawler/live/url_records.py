"""A URL on its way through the crawl: waiting as a ``FrontierUrl``, then done as a ``FetchResult``.

What became of a URL.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum


class Outcome(StrEnum):
    """Each URL of a crawl has one outcome. The values are keys of the crawl's statistics."""

    PAGE = "pages"
    REDIRECT = "redirects"
    SITEMAP = "sitemaps"
    NOT_HTML = "not-html"
    HTTP_ERROR = "http-errors"
    FETCH_ERROR = "fetch-errors"

    OUT_OF_SCOPE = "out-of-scope"
    EXCLUDED = "excluded"
    PRIVATE_ADDRESS = "private-address"
    ROBOTS_DISALLOWED = "robots-disallowed"
    ROBOTS_UNREACHABLE = "robots-unreachable"
    HOST_UNREACHABLE = "host-unreachable"

    # A limit's key is the name of its option.
    MAX_DELAY = "over-max-delay"
    MAX_DEPTH = "over-max-depth"
    MAX_PAGES = "over-max-pages"
    MAX_PAGES_PER_HOST = "over-max-pages-per-host"
    MAX_QUERY_VARIANTS = "over-max-query-variants"
    MAX_REDIRECTS = "over-max-redirects"
    MAX_REPEATED_SEGMENTS = "over-max-repeated-segments"
    MAX_RESPONSE_BYTES = "over-max-response-bytes"
    MAX_URL_LENGTH = "over-max-url-length"
    TIMEOUT = "over-timeout"

    def explain(self) -> str:
        """Why a URL with this outcome gave no page, to follow the URL in a message."""
        if self.startswith("over-"):
            return f"it is over the limit of --{self.removeprefix('over-')}"
        return _EXPLANATIONS.get(self, self.value)


REACHED = (Outcome.PAGE, Outcome.REDIRECT, Outcome.SITEMAP)
"""A seed with any other outcome counts as unreachable."""

_EXPLANATIONS = {
    Outcome.NOT_HTML: "it is not an HTML page",
    Outcome.EXCLUDED: "--exclude or a middleware rules it out",
    Outcome.PRIVATE_ADDRESS: "its address is private, and --allow-private is not given",
    Outcome.ROBOTS_DISALLOWED: "the site's robots.txt forbids it",
    Outcome.ROBOTS_UNREACHABLE: "the site's robots.txt cannot be fetched",
    Outcome.HOST_UNREACHABLE: "its host has stopped answering",
}


@dataclass(frozen=True, slots=True)
class FrontierUrl:
    """A URL to fetch, ``depth`` links and then ``hops`` redirects away from a seed.

    ``cash`` is the PageRank that has reached it so far, and 0 in a breadth-first crawl. Where a
    seed redirects, the new URL is a ``seed`` too.
    """

    url: str
    depth: int = 0
    hops: int = 0
    cash: float = 0.0
    seed: bool = False
    sitemap: bool = False

    @property
    def id(self) -> int:
        # A link to a sitemap must not stand in for reading it.
        return fingerprint(f"sitemap {self.url}" if self.sitemap else self.url)

    @property
    def rank(self) -> "Rank":
        return (not self.seed, -self.cash, self.depth)


Rank = tuple[bool, float, int]
"""The smallest is fetched first."""


@dataclass(frozen=True, slots=True)
class Original:
    """Where a page's body is recorded, and the validators with which to ask if it has changed."""

    recording: str
    file: str
    offset: int
    etag: str
    modified: str


@dataclass(frozen=True, slots=True)
class FetchResult:
    """The result of one fetch. ``redirect_to`` comes from its status or from a meta refresh."""

    target: FrontierUrl
    outcome: Outcome
    detail: str = ""
    links: Sequence[str] = ()
    redirect_to: str | None = None
    listed: Sequence[FrontierUrl] = ()
    original: Original | None = None

    def explain(self) -> str:
        return self.detail or self.outcome.explain()


def fingerprint(text: str) -> int:
    """63 bits that stand for a URL or host in SQL, whose indexes do not take text of any length."""
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest()) >> 1


def host_of(url: str) -> str:
    """The host, with its port unless that is the default, of a URL from ``parse_url``."""
    return url.split("/", 3)[2]


def origin_of(url: str) -> str:
    return url[: url.index("/", len("https://"))]


def query_family(url: str) -> int | None:
    """What URLs that differ only in their query have in common."""
    path, question_mark, _ = url.partition("?")
    return fingerprint(path) if question_mark else None
