"""A document's links as they are written, and a tree that holds its head and its text.

There are two ways to get them. The standard's parser reads anything. Yet building and searching a
whole tree is most of the cost of a page, so a large document is scanned instead, where it is
regular enough. They differ in one thing: a link that the parser copies, to carry it out of a
paragraph or a cell, stays one link in a scan.
"""

from dataclasses import dataclass, replace
from itertools import compress, count
from operator import or_

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode

from .elements import (
    HEAD_TAGS,
    LINK_TAGS,
    MAX_ANCHOR_LENGTH,
    ONE_REGION,
    REGION_TAGS,
    UNSEEN_TAGS,
    anchor_text,
    link_regions,
)
from .head import may_set_flags, rel_flags
from .links import WrittenLinks

# Below this size no document can be costly, and none is worth loading compiled code for.
_SMALL_DOCUMENT = 8 << 10
_DECLARATIONS = "base,link[rel*=canonical i],meta[content],title"
# Without ":is", an element would be reported once for each selector that it matches.
_HEAD_SELECTOR = f":is({_DECLARATIONS})"
_SELECTOR = f":is({','.join(LINK_TAGS + UNSEEN_TAGS + REGION_TAGS)},{_DECLARATIONS},[role])"


class _SplitEntryError(Exception):
    """An entry of a scanned column holds the separator itself, and has fallen in two."""


@dataclass(frozen=True, slots=True)
class Document:
    tree: LexborHTMLParser
    head: list[LexborNode]
    links: WrittenLinks
    is_cut_short: bool = False

    def text(self) -> str:
        """Every tag ends a word. Runs of white space may remain: collapsing them is costly."""
        body = self.tree.body
        return body.text(separator=" ", skip_empty=True).strip() if body else ""


def read_document(markup: bytes, *, with_anchors: bool = True) -> Document:
    """Read a document in UTF-8 in the quickest way that is safe."""
    if len(markup) < _SMALL_DOCUMENT:
        return parsed(markup, with_anchors=with_anchors)
    if document := scanned(markup, with_anchors=with_anchors):
        return document
    from .depth_limit import flattened

    markup, is_cut_short = flattened(markup)
    return replace(parsed(markup, with_anchors=with_anchors), is_cut_short=is_cut_short)


def parsed(markup: bytes, *, with_anchors: bool = True) -> Document:
    tree = _parse(markup)
    head: list[LexborNode] = []
    elements: list[LexborNode] = []
    unseen: list[LexborNode] = []
    landmarks: list[tuple[int, LexborNode]] = []
    # Each search walks the whole tree, so there is only one.
    for element in tree.css(_SELECTOR):
        tag = element.tag
        if tag in LINK_TAGS:
            elements.append(element)
        elif tag in HEAD_TAGS:
            head.append(element)
        elif tag in UNSEEN_TAGS:
            unseen.append(element)
        else:
            landmarks.append((len(elements), element))
    regions = link_regions(len(elements), landmarks)
    for element in unseen:
        element.decompose(recursive=False)
    return Document(tree, head, _written_links(elements, regions, with_anchors))


def _written_links(
    elements: list[LexborNode], regions: bytearray, with_anchors: bool
) -> WrittenLinks:
    attributes = [element.attributes for element in elements]
    is_link = ["href" in each or "xlink:href" in each for each in attributes]
    attributes = list(compress(attributes, is_link))
    rels = (each.get("rel") or "" for each in attributes)
    return WrittenLinks(
        hrefs=[each.get("href", each.get("xlink:href")) or "" for each in attributes],
        anchors=[anchor_text(link) if with_anchors else "" for link in compress(elements, is_link)],
        flags=bytes(map(or_, compress(regions, is_link), map(rel_flags, rels))),
    )


def scanned(markup: bytes, *, with_anchors: bool = True) -> Document | None:
    from .fast_scan.scanner import scan

    columns = None if b"\0" in markup else scan(markup)
    if columns is None:
        return None
    rest, hrefs, rels, texts, alts, contexts = columns
    size, flags = len(contexts), contexts.translate(ONE_REGION)
    try:
        if may_set_flags(column := _value(rels)):
            flags = bytes(map(or_, flags, map(rel_flags, _entries(column, size))))
        anchors = _anchors(_text(texts), _value(alts), size) if with_anchors else [""] * size
        links = WrittenLinks(_entries(_value(hrefs), size), anchors, flags)
    except _SplitEntryError:
        return None
    tree = _parse(rest)
    return Document(tree, tree.css(_HEAD_SELECTOR), links)


def _parse(markup: bytes) -> LexborHTMLParser:
    return LexborHTMLParser(markup, options=LexborDocumentOptions.WO_EVENTS)


def _value(column: bytes) -> str:
    """Character references are read by the parser, a whole column as one attribute."""
    if b"&" not in column or column.count(b"&") == column.count(b"&amp;"):
        return column.replace(b"&amp;", b"&").decode(errors="replace")
    body = _parse(b'<body id="%s">' % column.replace(b'"', b"&quot;")).body
    return (body and body.id) or ""


def _text(column: bytes) -> str:
    if b"&" not in column:
        return column.decode(errors="replace")
    body = _parse(b"<body>" + column.replace(b"<", b"&lt;")).body
    return body.text() if body else ""


def _anchors(texts: str, alts: str, size: int) -> list[str]:
    # The scan has collapsed the white space that is written in ASCII.
    if "  " in texts or not texts.replace("\1", "!").isprintable():
        texts = " ".join(texts.split())
    anchors = list(map(str.strip, _entries(texts, size)))
    alternatives = _entries(alts, size)
    for link in compress(count(), alternatives):
        anchors[link] = anchors[link] or " ".join(alternatives[link].split())
    if max(map(len, anchors), default=0) > MAX_ANCHOR_LENGTH:
        return [anchor[:MAX_ANCHOR_LENGTH].rstrip() for anchor in anchors]
    return anchors


def _entries(column: str, size: int) -> list[str]:
    entries = column.split("\1")
    del entries[0]
    if len(entries) != size:
        raise _SplitEntryError
    return entries
