"""Turn a sitemap into URLs for the frontier."""

import re

from ...archives.sitemaps import parse_sitemap
from ..url_records import FrontierUrl

MAX_NESTING = 3

_LIKELY_NAME = re.compile(r"(?:\.xml|/sitemap[\w-]*\.txt)(?:\.gz)?(?:\?|$)")


def may_be_sitemap(target: FrontierUrl) -> bool:
    """Whether a URL was named as a sitemap, or is a seed that looks like one."""
    return target.sitemap or (target.seed and _LIKELY_NAME.search(target.url) is not None)


def read_sitemap(body: bytes, source: FrontierUrl) -> list[FrontierUrl]:
    """Return a sitemap's pages, which are starting points, or the sitemaps that an index lists."""
    sitemap = parse_sitemap(body, source.url)
    if sitemap is None or (sitemap.is_index and source.depth >= MAX_NESTING):
        return []
    if sitemap.is_index:
        # With a greater depth, the pages of one sitemap are fetched before the next is read.
        return [FrontierUrl(url, source.depth + 1, sitemap=True) for url in sitemap.urls]
    return [FrontierUrl(url) for url in sitemap.urls]
