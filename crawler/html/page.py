"""From the bytes of an HTML document to its ``Page``."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode

from ...storage.link_flags import LinkFlag
from ..records import Page
from .anchors import MAX_ANCHOR_LENGTH, anchor_texts
from .decoding import document_encoding, is_html, to_utf8
from .directives import header_says_nofollow
from .head import read_head
from .links import find_links
from .regions import link_regions
from .resolving import Resolver
from .tags import HEAD_TAGS, LINK_TAGS, REGION_TAGS, UNSEEN_TAGS

__all__ = ["MAX_LINKS", "extract_page", "is_html"]

MAX_LINKS = 100_000

# Below this size no document can be costly, and none is worth loading compiled code for.
_SMALL_DOCUMENT = 8 << 10
# Each search walks the whole tree, so there is only one. Without ":is", an element would be
# reported once for each selector that it matches.
_SELECTOR = f":is({','.join(LINK_TAGS + HEAD_TAGS + UNSEEN_TAGS + REGION_TAGS)},[role])"
_WITH_NOFOLLOW = bytes(bits | LinkFlag.NOFOLLOW for bits in range(256))


@dataclass(frozen=True, slots=True)
class _Elements:
    """The elements of a document that matter, by kind and in document order."""

    links: list[LexborNode] = field(default_factory=list)
    head: list[LexborNode] = field(default_factory=list)
    unseen: list[LexborNode] = field(default_factory=list)
    landmarks: list[tuple[int, LexborNode]] = field(default_factory=list)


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
    markup, is_cut_short = _prepare(to_utf8(body, encoding))
    document = LexborHTMLParser(markup, options=LexborDocumentOptions.WO_EVENTS)
    elements = _find_elements(document)
    head = read_head(elements.head)
    base = url if head.base is None else Resolver(url, encoding).resolve(head.base) or url
    resolver = Resolver(base, encoding)

    regions = link_regions(len(elements.links), elements.landmarks)
    links = find_links(elements.links, regions, resolver, max_links)
    is_nofollow = head.nofollow or header_says_nofollow(robots_header)
    refresh = resolver.resolve(head.refresh) if head.refresh else None

    for element in elements.unseen:
        element.decompose(recursive=False)
    return Page(
        title="" if links_only else " ".join((head.title or "").split())[:MAX_ANCHOR_LENGTH],
        text="" if links_only else _visible_text(document),
        targets=links.targets,
        anchors=[""] * len(links.targets) if links_only else anchor_texts(links.elements),
        flags=links.flags.translate(_WITH_NOFOLLOW) if is_nofollow else links.flags,
        canonical=resolver.resolve(head.canonical) if head.canonical else None,
        refresh=None if refresh == url else refresh,
        dropped=links.dropped | ({"rest-of-large-page": 1} if is_cut_short else {}),
    )


def _prepare(markup: bytes) -> tuple[bytes, bool]:
    """The markup to parse, and whether a limit has cut it short."""
    if len(markup) < _SMALL_DOCUMENT:
        return markup, False
    from .flattening import flattened
    from .slimming import slimmed

    slim = slimmed(markup)
    return flattened(markup) if slim is None else (slim, False)


def _find_elements(document: LexborHTMLParser) -> _Elements:
    elements = _Elements()
    links = elements.links
    for element in document.css(_SELECTOR):
        tag = element.tag
        if tag in LINK_TAGS:
            links.append(element)
        elif tag in HEAD_TAGS:
            elements.head.append(element)
        elif tag in UNSEEN_TAGS:
            elements.unseen.append(element)
        else:
            elements.landmarks.append((len(links), element))
    return elements


def _visible_text(document: LexborHTMLParser) -> str:
    """Every tag ends a word. Runs of white space may remain: collapsing them here is costly."""
    body = document.body
    return body.text(separator=" ", skip_empty=True).strip() if body else ""
