"""Read a document's links, metadata and text, with the tree builder or with the fast scanner.

The HTML standard's tree builder is exact, but it is most of the cost of a page, and is quadratic
on some badly nested pages. So it reads only small documents, and those badly nested ones whose
cost has a low bound. The scanner reads all others, in linear time and memory.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, count
from operator import or_

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode

from .directives import may_set_flags, rel_flags
from .elements import (
    FRAME_TAGS,
    HEAD_TAGS,
    HIDDEN_TAGS,
    LINK_TAGS,
    MAX_ANCHOR_LENGTH,
    MEDIA_TAGS,
    ONE_REGION,
    REGION_TAGS,
    anchor_text,
    clean_label,
    is_hidden_frame,
    link_regions,
    media_source,
)
from .head import Head, read_head
from .links import RawLinks
from .parse_cost import is_cheap_to_parse

# Below this size no document can be costly, and none is worth loading compiled code for.
_SMALL_DOCUMENT = 8 << 10
_META = "meta[http-equiv],meta[name*=robots i],meta[name*=anchorrank i]"
_METADATA = f"base,html,link[rel*=canonical i],{_META},title"
_TREE_TAGS = ",".join(LINK_TAGS + FRAME_TAGS + HIDDEN_TAGS + MEDIA_TAGS + REGION_TAGS)
# Without ":is", an element would be reported once for each selector that it matches.
_TREE_SELECTOR = f":is({_TREE_TAGS},{_METADATA},[role])"
_SCAN_SELECTOR = f":is(img,noframes,{_METADATA})"
# The scanner's columns cannot hold NUL, or their own separator in any spelling.
_RESERVED_CHARACTER = re.compile(rb"[\0\1]|&#0*+1(?!\d);?|&#[xX]0*+1(?![\da-fA-F]);?")
_NOFRAMES_TAG = re.compile("<noframes", re.IGNORECASE)


class _ReservedCharacterError(Exception):
    """The document holds a character that the scanner's columns cannot."""


@dataclass(frozen=True, slots=True)
class Document:
    """``tree`` holds at least the visible text. Only a scan can be inexact or cut short."""

    tree: LexborHTMLParser
    head: Head
    links: RawLinks
    media: str
    is_exact: bool = True
    has_crowded_tag: bool = False
    is_cut_short: bool = False

    def text(self) -> str:
        """Every tag ends a word. Runs of white space may remain: collapsing them is costly."""
        body = self.tree.body
        return body.text(separator=" ", skip_empty=True).strip() if body else ""


def read_document(markup: bytes, *, with_anchors: bool = True) -> Document:
    """Read a document in UTF-8 in the fastest way that is exact, or else in linear time."""
    if len(markup) < _SMALL_DOCUMENT:
        return parse_document(markup, with_anchors=with_anchors)
    document = scan_document(markup, with_anchors=with_anchors)
    if document.is_exact or document.has_crowded_tag or not is_cheap_to_parse(markup):
        return document
    return parse_document(markup, with_anchors=with_anchors)


def parse_document(markup: bytes, *, with_anchors: bool = True) -> Document:
    """Read a document with the tree builder."""
    tree = _parse(markup)
    metadata: list[LexborNode] = []
    elements: list[LexborNode] = []
    hidden: list[LexborNode] = []
    media: list[str] = []
    landmarks: list[tuple[int, LexborNode]] = []
    # Each search walks the whole tree, so there is only one.
    for element in tree.css(_TREE_SELECTOR):
        tag = element.tag
        if tag in HIDDEN_TAGS:
            hidden.append(element)
        elif tag in MEDIA_TAGS and (source := media_source(element)):
            media.append(f"\1{source}")
        if tag in LINK_TAGS or tag in FRAME_TAGS:
            elements.append(element)
        elif tag in HEAD_TAGS:
            metadata.append(element)
        else:
            landmarks.append((len(elements), element))
    regions = link_regions(len(elements), landmarks)
    is_frame = [element.tag in FRAME_TAGS for element in elements]
    frames = _frame_links(compress(elements, is_frame), compress(regions, is_frame), with_anchors)
    fallbacks = _noframes_links(hidden, with_anchors)
    is_link = [not each for each in is_frame]
    links = list(compress(elements, is_link))
    head = read_head(metadata)
    for element in hidden:
        element.decompose(recursive=False)
    own = _element_links(links, bytes(compress(regions, is_link)), with_anchors)
    return Document(tree, head, own + frames + fallbacks, "".join(media))


def scan_document(markup: bytes, *, with_anchors: bool = True) -> Document:
    """Read a document with the fast scanner."""
    try:
        return _scan(markup, with_anchors)
    except _ReservedCharacterError:
        cleaned = _RESERVED_CHARACTER.sub("\N{REPLACEMENT CHARACTER}".encode(), markup)
        return replace(_scan(cleaned, with_anchors), is_exact=False)


def _scan(markup: bytes, with_anchors: bool) -> Document:
    from .fast_scan.scanner import scan_html

    if b"\0" in markup:
        raise _ReservedCharacterError
    scan = scan_html(markup)
    size, flags = len(scan.contexts), scan.contexts.translate(ONE_REGION)
    if may_set_flags(rels := _decode_attribute(scan.rels)):
        flags = bytes(map(or_, flags, map(rel_flags, _entries(rels, size))))
    anchors = _anchors(scan.anchors, scan.alts, size) if with_anchors else [""] * size
    links = RawLinks(_entries(_decode_attribute(scan.hrefs), size), anchors, flags)

    tree = _parse(scan.markup)
    elements = tree.css(_SCAN_SELECTOR)
    if scan.frame_contexts:
        frames = (element for element in elements if element.tag == "img")
        links += _frame_links(frames, scan.frame_contexts.translate(ONE_REGION), with_anchors)
    hidden = [element for element in elements if element.tag == "noframes"]
    links += _noframes_links(hidden, with_anchors)
    head = read_head([element for element in elements if element.tag in HEAD_TAGS])
    for element in hidden:
        element.decompose(recursive=False)
    media = _decode_attribute(scan.media)
    return Document(
        tree, head, links, media, scan.is_exact, scan.has_crowded_tag, scan.is_cut_short
    )


def _element_links(elements: list[LexborNode], regions: bytes, with_anchors: bool) -> RawLinks:
    attributes = [element.attributes for element in elements]
    is_link = ["href" in each or "xlink:href" in each for each in attributes]
    attributes = list(compress(attributes, is_link))
    rels = (each.get("rel") or "" for each in attributes)
    return RawLinks(
        hrefs=[each.get("href", each.get("xlink:href")) or "" for each in attributes],
        anchors=[anchor_text(link) if with_anchors else "" for link in compress(elements, is_link)],
        flags=bytes(map(or_, compress(regions, is_link), map(rel_flags, rels))),
    )


def _frame_links(
    frames: Iterable[LexborNode], regions: Iterable[int], with_anchors: bool
) -> RawLinks:
    pairs = zip(frames, regions, strict=False)
    loaded = [(frame, region) for frame, region in pairs if frame.attrs.sget("src").strip()]
    shown = [(frame.attrs, region) for frame, region in loaded if not is_hidden_frame(frame)]
    return RawLinks(
        hrefs=[frame.sget("src") for frame, _ in shown],
        anchors=[clean_label(frame.sget("title")) if with_anchors else "" for frame, _ in shown],
        flags=bytes(region for _, region in shown),
        hidden_frames=len(loaded) - len(shown),
    )


def _noframes_links(hidden: Sequence[LexborNode], with_anchors: bool) -> RawLinks:
    """Read the content of ``<noframes>``, which the parser keeps as text, as a document."""
    content = " ".join(element.text() for element in hidden if element.tag == "noframes")
    if not content:
        return RawLinks([], [], b"")
    # Renaming the inner <noframes> tags ends the recursion.
    markup = _NOFRAMES_TAG.sub("<br", content).encode()
    return read_document(markup, with_anchors=with_anchors).links


def _parse(markup: bytes) -> LexborHTMLParser:
    return LexborHTMLParser(markup, options=LexborDocumentOptions.WO_EVENTS)


def _decode_attribute(column: bytes) -> str:
    """Have the parser decode the character references of a whole column, as one attribute."""
    if b"&" not in column or column.count(b"&") == column.count(b"&amp;"):
        return column.replace(b"&amp;", b"&").decode(errors="replace")
    body = _parse(b'<body id="%s">' % column.replace(b'"', b"&quot;")).body
    return (body and body.id) or ""


def _decode_text(column: bytes) -> str:
    if b"&" not in column:
        return column.decode(errors="replace")
    body = _parse(b"<body>" + column.replace(b"<", b"&lt;")).body
    return body.text() if body else ""


def _anchors(text_column: bytes, alt_column: bytes, size: int) -> list[str]:
    texts = _decode_text(text_column)
    # The scanner has already collapsed the white space that is written in ASCII.
    if "  " in texts or not texts.replace("\1", "!").isprintable():
        texts = " ".join(texts.split())
    anchors = list(map(str.strip, _entries(texts, size)))
    has_images = len(alt_column) > size
    alternatives = _entries(_decode_attribute(alt_column), size) if has_images else []
    for link in compress(count(), alternatives):
        anchors[link] = anchors[link] or " ".join(alternatives[link].split())
    if max(map(len, anchors), default=0) > MAX_ANCHOR_LENGTH:
        return [anchor[:MAX_ANCHOR_LENGTH].rstrip() for anchor in anchors]
    return anchors


def _entries(column: str, size: int) -> list[str]:
    entries = column.split("\1")
    del entries[0]
    if len(entries) != size:
        raise _ReservedCharacterError
    return entries
