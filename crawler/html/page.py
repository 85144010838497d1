"""Extract a ``Page`` from the bytes of an HTML document and its HTTP headers."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from ...storage.graph_types import LinkFlag
from ..items import Page
from ..urls import parse_url
from .directives import (
    canonical_reference,
    header_robots_rules,
    primary_language,
    refresh_reference,
)
from .documents import read_document
from .elements import clean_label
from .encoding import document_encoding, to_utf8
from .links import Resolver, resolve_links

MAX_LINKS = 100_000

_WITH_NOFOLLOW = bytes(bits | LinkFlag.NOFOLLOW for bits in range(256))


def extract_page(
    body: bytes,
    url: str,
    content_type: str = "",
    robots_header: str = "",
    *,
    link_header: str = "",
    refresh_header: str = "",
    language_header: str = "",
    max_links: int = MAX_LINKS,
    links_only: bool = False,
) -> Page:
    """Read a document as a browser without JavaScript does.

    ``body`` is free of content and transfer encodings, and ``url`` comes from ``parse_url``. The
    headers are ``X-Robots-Tag`` (one value per line), ``Link``, ``Refresh`` and
    ``Content-Language``. With ``links_only``, the title, text, anchors and media are left empty.

    >>> from anchorrank.crawler.html.page import extract_page
    >>> page = extract_page(b'<title>Hi</title><a href="b">Next</a>', "http://site.test/a")
    >>> page.title, page.targets, page.anchors
    ('Hi', ['http://site.test/b'], ['Next'])
    """
    with _garbage_collection_paused():
        encoding = document_encoding(body, url, content_type)
        document = read_document(to_utf8(body, encoding), with_anchors=not links_only)
        head = document.head
        base = url if head.base is None else Resolver(url, encoding).resolve(head.base) or url
        resolver = Resolver(base, encoding)
        links = resolve_links(document.links, resolver, max_links)
        robots = head.robots | header_robots_rules(robots_header)
        canonical = resolver.resolve(head.canonical) if head.canonical else None
        refresh = resolver.resolve(head.refresh) if head.refresh else None
        # A browser acts on the header before it reads the document.
        refresh = _resolve_in_header(refresh_reference(refresh_header), url) or refresh
        return Page(
            title="" if links_only else clean_label(head.title),
            text="" if links_only else document.text(),
            targets=links.targets,
            anchors=links.anchors,
            flags=links.flags.translate(_WITH_NOFOLLOW) if "nofollow" in robots else links.flags,
            canonical=canonical or _resolve_in_header(canonical_reference(link_header), url),
            refresh=None if refresh == url else refresh,
            dropped=links.dropped | ({"rest-of-large-page": 1} if document.is_cut_short else {}),
            noindex="noindex" in robots,
            language=head.language or primary_language(language_header),
            media="" if links_only else document.media,
        )


def _resolve_in_header(reference: str | None, url: str) -> str | None:
    """Resolve against the page's own URL, since ``<base>`` does not apply to headers."""
    return parse_url(reference, url) if reference else None


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """A page's thousands of nodes form no cycles, but would trigger scans of the whole heap."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
