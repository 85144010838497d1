"""What became of a URL."""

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
