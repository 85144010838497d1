"""Sitemaps (sitemaps.org): lists of a site's URLs, or of further sitemaps."""

import re
from collections.abc import Iterator
from contextlib import suppress

from scrapy.utils.sitemap import Sitemap

from ...urls import parse_url
from ..url_records import FrontierUrl

MAX_BYTES = 50 << 20
MAX_NESTING = 3

# lxml gets past a reference such as &#xD800;, and then cannot decode what it has built.
_DAMAGE = (SyntaxError, UnicodeError)
_LIKELY_NAME = re.compile(r"(?:\.xml|/sitemap[\w-]*\.txt)(?:\.gz)?(?:\?|$)")


def may_be_sitemap(target: FrontierUrl) -> bool:
    """Whether it was named as a sitemap, or is a seed that looks like one."""
    return target.sitemap or (target.seed and _LIKELY_NAME.search(target.url) is not None)


def read_sitemap(body: bytes, sitemap: FrontierUrl) -> list[FrontierUrl]:
    """Its pages, which are starting points, or the sitemaps that it is an index of."""
    body = body.removeprefix(b"\xef\xbb\xbf").lstrip()
    if not body.startswith(b"<"):
        lines = body.decode(errors="replace").splitlines()
        return [FrontierUrl(url) for url in map(parse_url, lines) if url]
    try:
        document = Sitemap(body)
    except (*_DAMAGE, StopIteration):
        return []
    urls = list(_locations(document, sitemap.url))
    if document.type == "sitemapindex" and sitemap.depth < MAX_NESTING:
        # One level down, so that the pages of one sitemap are fetched before the next is read.
        return [FrontierUrl(url, sitemap.depth + 1, sitemap=True) for url in urls]
    return [FrontierUrl(url) for url in urls] if document.type == "urlset" else []


def _locations(document: Sitemap, base: str) -> Iterator[str]:
    """Those before the first place that cannot be read."""
    with suppress(*_DAMAGE):
        for entry in document:
            if entry["loc"] and (url := parse_url(entry["loc"], base)):
                yield url
