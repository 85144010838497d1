"""Read sitemaps (sitemaps.org): lists of a site's pages, or of further sitemaps.

Many sitemaps are not well-formed XML, most often because of an unescaped ``&``. They are
therefore scanned for ``<loc>`` elements, and entity declarations are never read.
"""

import html
import re
from dataclasses import dataclass
from itertools import islice

from ..html.encoding import media_type
from ..urls import parse_url

MAX_SITEMAP_BYTES = 50 << 20
"""The protocol's own limit. What comes after it is ignored."""

MAX_SITEMAP_URLS = 1_000_000

_MAX_BASE_LENGTH = 2048
_ROOT = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*+(?:(?:<\?[^>]*+>|<!--.*?-->|<!DOCTYPE(?:\[[^\]]*+\]|[^>])*+>)\s*+)*+"
    rb"<((?:[\w.-]++:)?)(urlset|sitemapindex)[\s>]",
    re.DOTALL,
)
_PROLOG_BYTES = 4096
_LOCATION = rb"<!--(?:.*?-->|.*)|<%sloc\s*+>\s*+(?:<!\[CDATA\[([^<>]*+)>|([^<]*+)(?=<))"
_REFERENCE = re.compile(r"&(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});")
_LINE = re.compile(rb"[^\r\n]++")
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_NAME = re.compile(r"sitemap[^/]*\.(?:xml|txt)(?:\.gz)?$")
_XML_TYPES = ("application/xml", "text/xml")


@dataclass(frozen=True, slots=True)
class Sitemap:
    """The URLs of pages or, if it ``is_index``, of further sitemaps."""

    urls: list[str]
    is_index: bool = False


def parse_sitemap(body: bytes, url: str) -> Sitemap | None:
    """Read a decompressed sitemap in XML or plain text. Return None if the body is neither.

    >>> from anchorrank.crawler.archives.sitemaps import parse_sitemap
    >>> parse_sitemap(b"<urlset><url><loc>/a</loc></url></urlset>", "http://a.test/").urls
    ['http://a.test/a']
    """
    body = _as_utf8(body[:MAX_SITEMAP_BYTES])
    if root := _ROOT.match(body, 0, _PROLOG_BYTES):
        # Only the root's own prefix counts, which leaves out <image:loc> and the like.
        matches = re.compile(_LOCATION % re.escape(root[1]), re.DOTALL).finditer(body, root.end())
        entries = filter(None, map(_location, matches))
        base = url[:_MAX_BASE_LENGTH]
        urls = [parse_url(entry, base) for entry in islice(entries, MAX_SITEMAP_URLS)]
        return Sitemap(list(filter(None, urls)), is_index=root[2] == b"sitemapindex")
    if body.lstrip().startswith(b"<"):
        return None
    lines = islice(_LINE.finditer(body), MAX_SITEMAP_URLS)
    listed = list(filter(None, (parse_url(line[0].decode(errors="replace")) for line in lines)))
    return Sitemap(listed) if listed else None


def listed_pages(body: bytes, url: str) -> list[str]:
    """Return the pages that a recorded body lists. Plain text needs a sitemap's file name."""
    is_sitemap = is_xml_sitemap(body) or has_sitemap_name(url)
    sitemap = parse_sitemap(body, url) if is_sitemap else None
    return sitemap.urls if sitemap and not sitemap.is_index else []


def is_xml_sitemap(body: bytes) -> bool:
    return _ROOT.match(body, 0, _PROLOG_BYTES) is not None


def has_sitemap_name(url: str) -> bool:
    return _NAME.search(url.partition("?")[0][-200:].lower()) is not None


def may_be_sitemap(url: str, content_type: str) -> bool:
    """Whether a body that is not HTML is worth decoding to see if it is a sitemap."""
    is_xml = media_type(content_type) in _XML_TYPES or url.endswith((".xml", ".xml.gz"))
    return is_xml or has_sitemap_name(url)


def _as_utf8(body: bytes) -> bytes:
    if body.startswith(_UTF16_MARKS):
        return body.decode("utf-16", errors="replace").encode()
    return body.removeprefix(b"\xef\xbb\xbf")


def _location(match: re.Match[bytes]) -> str:
    if match[1] is not None:
        return match[1].removesuffix(b"]]").decode(errors="replace").strip()
    text = (match[2] or b"").decode(errors="replace").strip()
    return _REFERENCE.sub(lambda reference: html.unescape(reference[0]), text)
