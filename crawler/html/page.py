"""From the bytes of an HTML document to its ``Page``."""

from collections import Counter
from dataclasses import dataclass, field

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode

from ...storage.link_flags import LinkFlag
from ..records import Page
from .anchors import MAX_ANCHOR_LENGTH, anchor_text
from .decoding import document_encoding, is_html, to_utf8
from .directives import header_says_nofollow, rel_flags
from .head import HEAD_TAGS, read_head
from .regions import REGION_SELECTOR, link_regions
from .resolving import Resolver, drop_reason

__all__ = ["MAX_LINKS", "extract_page", "is_html"]

MAX_LINKS = 100_000

_UNSEEN_TAGS = ("script", "style", "iframe", "noembed", "noframes")
# Each search walks the whole tree, so there is only one. Without ":is", an element would be
# reported once for each selector that it matches.
_SELECTOR = f":is(a,area,{','.join(HEAD_TAGS + _UNSEEN_TAGS)},{REGION_SELECTOR})"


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
    encoding = document_encoding(body, url, content_type)
    document = LexborHTMLParser(to_utf8(body, encoding), options=LexborDocumentOptions.WO_EVENTS)
    elements = _find_elements(document)
    head = read_head(elements.head)
    base = url if head.base is None else Resolver(url, encoding).resolve(head.base) or url
    resolver = Resolver(base, encoding)

    marks = link_regions(len(elements.links), elements.landmarks)
    links, targets, flags, dropped = _follow_links(elements.links, marks, resolver, max_links)
    if head.nofollow or header_says_nofollow(robots_header):
        flags = bytes(bits | LinkFlag.NOFOLLOW for bits in flags)
    refresh = resolver.resolve(head.refresh) if head.refresh else None

    for element in elements.unseen:
        element.decompose(recursive=False)
    return Page(
        title="" if links_only else " ".join((head.title or "").split())[:MAX_ANCHOR_LENGTH],
        text="" if links_only else _visible_text(document),
        targets=targets,
        anchors=[""] * len(links) if links_only else list(map(anchor_text, links)),
        flags=flags,
        canonical=resolver.resolve(head.canonical) if head.canonical else None,
        refresh=None if refresh == url else refresh,
        dropped=dropped,
    )


def _find_elements(document: LexborHTMLParser) -> _Elements:
    elements = _Elements()
    links = elements.links
    for element in document.css(_SELECTOR):
        tag = element.tag
        if tag == "a" or tag == "area":
            links.append(element)
        elif tag in HEAD_TAGS:
            elements.head.append(element)
        elif tag in _UNSEEN_TAGS:
            elements.unseen.append(element)
        else:
            elements.landmarks.append((len(links), element))
    return elements


def _follow_links(
    elements: list[LexborNode], regions: bytearray, resolver: Resolver, max_links: int
) -> tuple[list[LexborNode], list[str], bytes, dict[str, int]]:
    """The elements that are links, their targets and flags, and a count of those that are not."""
    links: list[LexborNode] = []
    targets: list[str] = []
    flags = bytearray()
    dropped: Counter[str] = Counter()
    resolve = resolver.resolve
    for element, region in zip(elements, regions, strict=True):
        attributes = element.attributes
        href = attributes.get("href") or attributes.get("xlink:href")
        if not href and "href" not in attributes:
            continue
        target = resolve(href or "")
        if target is None:
            dropped[drop_reason(href or "")] += 1
        elif len(targets) >= max_links:
            dropped["links-per-page"] += 1
        else:
            links.append(element)
            targets.append(target)
            rel = attributes.get("rel")
            flags.append(region | rel_flags(rel) if rel else region)
    return links, targets, bytes(flags), dict(dropped)


def _visible_text(document: LexborHTMLParser) -> str:
    """White space stays as written: collapsing it would add a fifth to the cost of a page."""
    body = document.body
    return body.text(separator=" ", skip_empty=True).strip() if body else ""
