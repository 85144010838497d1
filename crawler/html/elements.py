"""Whether a link sits in a page's navigation, header or footer, or in its content.

The text of a link, as its reader sees it.

The kinds of element that the extractor tells apart.
"""

import re
from collections.abc import Collection
from itertools import islice

from selectolax.lexbor import LexborNode

from ...storage.graph_types import BOILERPLATE, LinkFlag

LINK_TAGS = ("a", "area")
HEAD_TAGS = ("base", "link", "meta", "title")
REGION_TAGS = ("nav", "header", "footer")

CONTENT_TAGS = ("article", "blockquote", "figure", "main", "section")
"""A header or footer inside one of these is its own, and not the page's."""

UNSEEN_TAGS = ("iframe", "noembed", "noframes", "script", "style")
"""Their content is not shown as text."""

INLINE_TAGS = (
    *("abbr", "acronym", "b", "bdi", "bdo", "big", "cite", "code", "data", "del", "dfn", "em"),
    *("font", "i", "ins", "kbd", "mark", "nobr", "q", "s", "samp", "small", "span", "strike"),
    *("strong", "sub", "sup", "time", "tspan", "tt", "u", "var", "wbr"),
)
"""A word of an anchor can run on across their edges."""

_MAX_ANCESTORS = 64


def lies_within(element: LexborNode, tags: Collection[str]) -> bool:
    ancestor = element.parent
    for _ in range(_MAX_ANCESTORS):
        if ancestor is None:
            break
        if ancestor.tag in tags:
            return True
        ancestor = ancestor.parent
    return False


MAX_ANCHOR_LENGTH = 1000
"""An ``<a>`` that was never closed can hold the rest of the page."""

_MAX_UNTIDY_LENGTH = 32 * MAX_ANCHOR_LENGTH
_MAX_NODES = 1000
# The parser lets no NUL into text, so it can mark where one text node meets the next.
_SEAM = "\0"
_SEAM_IN_WORD = re.compile(r"\0(?<=[^\s]\0)[^\s]")


def anchor_text(link: LexborNode) -> str:
    """The element's text with white space collapsed or, where that is empty, its images' alt."""
    text = link.text(True, _SEAM)[:_MAX_UNTIDY_LENGTH]
    if _SEAM in text:
        text = _text_with_breaks(link) if _SEAM_IN_WORD.search(text) else text.replace(_SEAM, "")
    return (" ".join(text.split()) or _alternative_text(link))[:MAX_ANCHOR_LENGTH].rstrip()


def _text_with_breaks(link: LexborNode) -> str:
    """Join ``<b>pro</b>gram`` into one word, but not ``one<br>two`` or ``<p>one</p>two``."""
    parts: list[str] = []
    pending: list[LexborNode | None] = [link]
    while pending and len(parts) < _MAX_NODES:
        node = pending.pop()
        if node is None:
            parts.append(" ")
        elif node.is_text_node:
            parts.append((node.text_content or "")[:_MAX_UNTIDY_LENGTH])
        else:
            children = reversed(list(islice(node.iter(include_text=True), _MAX_NODES)))
            is_inline = not node.is_element_node or node.tag in INLINE_TAGS
            pending.extend(children if is_inline else (None, *children, None))
    return "".join(parts)


def _alternative_text(link: LexborNode) -> str:
    images = (node for node in islice(link.traverse(), _MAX_NODES) if node.tag in ("img", "area"))
    return " ".join(word for image in images for word in image.attrs.sget("alt").split())


_NAV, _HEADER, _FOOTER = int(LinkFlag.NAV), int(LinkFlag.HEADER), int(LinkFlag.FOOTER)
_BY_TAG = {"nav": _NAV, "header": _HEADER, "footer": _FOOTER}
_BY_ROLE = {"navigation": _NAV, "banner": _HEADER, "contentinfo": _FOOTER}
_WITH_REGION = {region: bytes(bits | region for bits in range(256)) for region in _BY_TAG.values()}
# Regions nest, yet a link gets one: the lowest bit, so a menu in the header is navigation.
ONE_REGION = bytes(bits & -bits & BOILERPLATE for bits in range(256))


def link_regions(link_count: int, landmarks: list[tuple[int, LexborNode]]) -> bytearray:
    """The region flag of each ``<a>`` and ``<area>`` of a document.

    ``landmarks`` holds the elements with one of ``REGION_TAGS`` or a role, in document order, each
    with the number of links before it. The links inside an element are the ones that come next.
    """
    regions = bytearray(link_count)
    marked_until = dict.fromkeys(_BY_TAG.values(), 0)
    for first, element in landmarks:
        region = _region(element)
        if region and marked_until[region] <= first < link_count:
            end = marked_until[region] = first + len(element.css("a,area"))
            regions[first:end] = regions[first:end].translate(_WITH_REGION[region])
    return regions.translate(ONE_REGION)


def _region(element: LexborNode) -> int:
    for role in element.attrs.sget("role").lower().split():
        if role in _BY_ROLE:
            return _BY_ROLE[role]
    region = _BY_TAG.get(element.tag or "", 0)
    # An article's own header holds its title and author, and is not the page's header.
    return 0 if region in (_HEADER, _FOOTER) and lies_within(element, CONTENT_TAGS) else region
