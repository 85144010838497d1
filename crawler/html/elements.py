"""What the elements of a parsed tree say about a link: its anchor text and its region."""

import re
from collections.abc import Collection
from itertools import islice

from selectolax.lexbor import LexborNode

from ...storage.graph_types import LinkFlag

LINK_TAGS = ("a", "area")
FRAME_TAGS = ("frame", "iframe")
MEDIA_TAGS = ("audio", "embed", "img", "object", "source", "video")
HEAD_TAGS = ("base", "html", "link", "meta", "title")
REGION_TAGS = ("nav", "header", "footer")

CONTENT_TAGS = ("article", "blockquote", "figure", "main", "section")
"""A header or footer inside one of these belongs to that element, and not to the page."""

HIDDEN_TAGS = ("iframe", "noembed", "noframes", "script", "style")
"""A browser does not show their content as text."""

INLINE_TAGS = (
    *("abbr", "acronym", "b", "bdi", "bdo", "big", "cite", "code", "data", "del", "dfn", "em"),
    *("font", "i", "ins", "kbd", "mark", "nobr", "q", "s", "samp", "small", "span", "strike"),
    *("strong", "sub", "sup", "time", "tspan", "tt", "u", "var", "wbr"),
)
"""Their tags do not end a word of an anchor."""

MAX_ANCHOR_LENGTH = 1000
"""An ``<a>`` that was never closed can hold the rest of the page."""

_MAX_RAW_ANCHOR_LENGTH = 32 * MAX_ANCHOR_LENGTH
_MAX_ANCESTORS = 64
_MAX_NODES = 1000
# The parser lets no NUL into text, so NUL can mark the boundary between two text nodes.
_BOUNDARY = "\0"
_BOUNDARY_IN_WORD = re.compile(r"\0(?<=[^\s]\0)[^\s]")
_NO_SIZE = re.compile(r"\s*+(?:0++%?|1)(?:px)?\s*+", re.IGNORECASE)
_HIDING_STYLE = re.compile(
    r"(?:^|;)(?:display:none|visibility:hidden|(?:width|height):[01](?:px)?)(?:[;!]|$)"
)

_NAV, _HEADER, _FOOTER = int(LinkFlag.NAV), int(LinkFlag.HEADER), int(LinkFlag.FOOTER)
_BY_TAG = {"nav": _NAV, "header": _HEADER, "footer": _FOOTER}
_BY_ROLE = {"navigation": _NAV, "banner": _HEADER, "contentinfo": _FOOTER}
_WITH_REGION = {region: bytes(bits | region for bits in range(256)) for region in _BY_TAG.values()}
_LINKS_AND_FRAMES = ",".join(LINK_TAGS + FRAME_TAGS)

ONE_REGION = bytes(bits & -bits & (_NAV | _HEADER | _FOOTER) for bits in range(256))
"""Regions nest, but a link gets only the lowest bit, so a menu in the header is navigation."""


def has_ancestor(element: LexborNode, tags: Collection[str]) -> bool:
    ancestor = element.parent
    for _ in range(_MAX_ANCESTORS):
        if ancestor is None:
            break
        if ancestor.tag in tags:
            return True
        ancestor = ancestor.parent
    return False


def clean_label(text: str) -> str:
    """Collapse the white space of an anchor or a title, and cut it to the length limit."""
    return " ".join(text.split())[:MAX_ANCHOR_LENGTH].rstrip()


def anchor_text(link: LexborNode) -> str:
    """Return the element's text or, if that is empty, the ``alt`` text of its images."""
    text = link.text(True, _BOUNDARY)[:_MAX_RAW_ANCHOR_LENGTH]
    if _BOUNDARY in text:
        is_ambiguous = _BOUNDARY_IN_WORD.search(text)
        text = _text_with_breaks(link) if is_ambiguous else text.replace(_BOUNDARY, "")
    return clean_label(text) or clean_label(_alternative_text(link))


def media_source(element: LexborNode) -> str:
    """Return the URL of an image or the like. If it is loaded lazily, ``src`` is a placeholder."""
    get = element.attrs.sget
    return get("data-src") or get("src") or get("data")


def is_hidden_frame(frame: LexborNode) -> bool:
    """Whether a frame is invisible, as those of trackers and tag managers are."""
    attributes = frame.attributes
    style = "".join((attributes.get("style") or "").lower().split())
    return (
        "hidden" in attributes
        or any(_NO_SIZE.fullmatch(attributes.get(side) or "") for side in ("width", "height"))
        or _HIDING_STYLE.search(style) is not None
    )


def link_regions(link_count: int, landmarks: list[tuple[int, LexborNode]]) -> bytearray:
    """Return the region flag of each link and frame of a document.

    ``landmarks`` holds the elements with one of ``REGION_TAGS`` or a role, in document order, each
    with the number of links before it. The links inside an element are the ones that come next.
    """
    regions = bytearray(link_count)
    marked_until = dict.fromkeys(_BY_TAG.values(), 0)
    for first, element in landmarks:
        region = _region(element)
        if region and marked_until[region] <= first < link_count:
            end = marked_until[region] = first + len(element.css(_LINKS_AND_FRAMES))
            regions[first:end] = regions[first:end].translate(_WITH_REGION[region])
    return regions.translate(ONE_REGION)


def _text_with_breaks(link: LexborNode) -> str:
    """Join ``<b>pro</b>gram`` into one word, but not ``one<br>two`` or ``<p>one</p>two``."""
    parts: list[str] = []
    pending: list[LexborNode | None] = [link]
    while pending and len(parts) < _MAX_NODES:
        node = pending.pop()
        if node is None:
            parts.append(" ")
        elif node.is_text_node:
            parts.append((node.text_content or "")[:_MAX_RAW_ANCHOR_LENGTH])
        else:
            children = reversed(list(islice(node.iter(include_text=True), _MAX_NODES)))
            is_inline = not node.is_element_node or node.tag in INLINE_TAGS
            pending.extend(children if is_inline else (None, *children, None))
    return "".join(parts)


def _alternative_text(link: LexborNode) -> str:
    images = (node for node in islice(link.traverse(), _MAX_NODES) if node.tag in ("img", "area"))
    return " ".join(image.attrs.sget("alt") for image in images)


def _region(element: LexborNode) -> int:
    for role in element.attrs.sget("role").lower().split():
        if role in _BY_ROLE:
            return _BY_ROLE[role]
    region = _BY_TAG.get(element.tag or "", 0)
    # An article's own header holds its title and author, and is not the page's header.
    return 0 if region in (_HEADER, _FOOTER) and has_ancestor(element, CONTENT_TAGS) else region
