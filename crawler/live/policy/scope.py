"""What can be decided from a URL alone: its scope, the user's patterns, and signs of a trap."""

import re
from collections import Counter

from ...domains import domain_name, host_name
from ...options import CrawlOptions, Scope
from ..url_records import FrontierUrl, Outcome


def site_of(host: str, scope: Scope) -> str:
    """What a host must share with a seed's host to be in scope.

    >>> site_of("www.example.org:8080", "hosts"), site_of("docs.example.co.uk", "domains")
    ('example.org:8080', 'example.co.uk')
    """
    if scope == "web":
        return ""
    return host_name(host) if scope == "hosts" else domain_name(host)


def refusal(target: FrontierUrl, options: CrawlOptions) -> Outcome | None:
    """Why the options rule this target out, if they do."""
    url = target.url
    if len(url) > options.max_url_length:
        return Outcome.MAX_URL_LENGTH
    if target.hops > options.max_redirects:
        return Outcome.MAX_REDIRECTS
    if _is_found(options.exclude, url):
        return Outcome.EXCLUDED
    if target.seed or target.sitemap:
        return None
    if options.include and not _is_found(options.include, url):
        return Outcome.EXCLUDED
    if _has_repeats(url, options.max_repeated_segments):
        return Outcome.MAX_REPEATED_SEGMENTS
    return None


def _is_found(patterns: tuple[str, ...], url: str) -> bool:
    return any(re.search(pattern, url) for pattern in patterns)


def _has_repeats(url: str, most: int) -> bool:
    segments = url.partition("?")[0].split("/")[3:]
    return len(segments) > most and max(Counter(segments).values()) > most
