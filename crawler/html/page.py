"""From the bytes of an HTML document to its ``Page``."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from ...storage.graph_types import LinkFlag
from ..items import Page
from .documents import read_document
from .elements import MAX_ANCHOR_LENGTH
from .encoding import document_encoding, to_utf8
from .head import header_says_nofollow, read_head
from .links import Resolver, resolve_links

MAX_LINKS = 100_000

_WITH_NOFOLLOW = bytes(bits | LinkFlag.NOFOLLOW for bits in range(256))


def extract_page(
    body: bytes,
    url: str,
    content_type: str = "",
    robots_header: str = "",
    *,
    max_links: int = MAX_LINKS,
    links_only: bool = False,
) -> Page:
    """Read a document as a browser without JavaScript does.

    ``body`` is free of content and transfer encodings, ``url`` comes from ``parse_url``, and
    ``robots_header`` holds the ``X-Robots-Tag`` values, one to a line. ``links_only`` saves the
    work for title, text and anchors, which are then empty.

    >>> page = extract_page(b'<title>Hi</title><a href="b">Next</a>', "http://site.test/a")
    >>> page.title, page.targets, page.anchors
    ('Hi', ['http://site.test/b'], ['Next'])
    """
    with _collector_paused():
        return _extract(body, url, content_type, robots_header, max_links, links_only)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A page's thousands of nodes form no cycles, yet set off scans of the whole heap."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _extract(
    body: bytes, url: str, content_type: str, robots_header: str, max_links: int, links_only: bool
) -> Page:
    encoding = document_encoding(body, url, content_type)
    document = read_document(to_utf8(body, encoding), with_anchors=not links_only)
    head = read_head(document.head)
    base = url if head.base is None else Resolver(url, encoding).resolve(head.base) or url
    resolver = Resolver(base, encoding)
    links = resolve_links(document.links, resolver, max_links)
    is_nofollow = head.nofollow or header_says_nofollow(robots_header)
    refresh = resolver.resolve(head.refresh) if head.refresh else None
    return Page(
        title="" if links_only else " ".join((head.title or "").split())[:MAX_ANCHOR_LENGTH],
        text="" if links_only else document.text(),
        targets=links.targets,
        anchors=links.anchors,
        flags=links.flags.translate(_WITH_NOFOLLOW) if is_nofollow else links.flags,
        canonical=resolver.resolve(head.canonical) if head.canonical else None,
        refresh=None if refresh == url else refresh,
        dropped=links.dropped | ({"rest-of-large-page": 1} if document.is_cut_short else {}),
    )
