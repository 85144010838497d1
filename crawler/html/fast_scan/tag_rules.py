"""The kinds of element that the scanner distinguishes, as numbers."""

from itertools import count

import numpy as np
from numpy.typing import NDArray

from ....storage.graph_types import LinkFlag
from ..elements import CONTENT_TAGS, FRAME_TAGS, HIDDEN_TAGS, INLINE_TAGS, MEDIA_TAGS
from .tokenizer import SPACE, Bytes, name_key, read_name, step

BLOCK, INLINE, SELF_ENDING, FOREIGN, LINK, NOSCRIPT, _CONTENT, _NAV, _HEADER, _FOOTER = range(10)
# An element of one of these kinds is read in one step, and is never on the stack.
VOID, IMAGE, AREA, FRAME, ROOT, HEAD, RAW, HIDDEN = range(10, 18)

ALT_KEY, HREF_KEY, REL_KEY, ROLE_KEY = map(name_key, ("alt", "href", "rel", "role"))
IFRAME_KEY, PARAGRAPH_KEY, ROW_KEY, XLINK_KEY = map(name_key, ("iframe", "p", "tr", "xlink:href"))
CELL_KEYS = tuple(map(name_key, ("td", "th")))
SRC_KEY, LAZY_SRC_KEY, DATA_KEY = map(name_key, ("src", "data-src", "data"))
MEDIA_KEYS = tuple(map(name_key, MEDIA_TAGS))
_METADATA_ATTRIBUTES = ("content", "href", "http-equiv", "lang", "name", "rel", "xml:lang")
_FRAME_ATTRIBUTES = ("height", "hidden", "src", "style", "title", "width")
COPIED_ATTRIBUTES = tuple(map(name_key, _METADATA_ATTRIBUTES + _FRAME_ATTRIBUTES))
"""The parser's time is quadratic in the number of distinct attribute names, so it sees no other."""
# The tree builder has special rules for these, which the scanner only approximates.
_SPECIAL = tuple(map(name_key, ("frame", "frameset", "image", "plaintext", "template")))

_TAGS = {
    INLINE: INLINE_TAGS,
    SELF_ENDING: ("dd", "dt", "li", "option", "p", "td", "th", "tr"),
    FOREIGN: ("math", "svg"),
    LINK: ("a",),
    NOSCRIPT: ("noscript",),
    _CONTENT: CONTENT_TAGS,
    _NAV: ("nav",),
    _HEADER: ("header",),
    _FOOTER: ("footer",),
    VOID: (
        *("body", "br", "col", "embed", "frameset", "head", "hr", "input", "param", "source"),
        "track",
    ),
    IMAGE: ("image", "img"),
    AREA: ("area",),
    HIDDEN: (*HIDDEN_TAGS, "template"),
    # The later entries override HIDDEN for <iframe> and <noframes>.
    FRAME: FRAME_TAGS,
    ROOT: ("html",),
    HEAD: ("base", "link", "meta"),
    RAW: ("noframes", "plaintext", "textarea", "title", "xmp"),
}
_NAVIGATION, _BANNER, _CONTENTINFO = map(name_key, ("navigation", "banner", "contentinfo"))
# A context has a bit for each region around an element, and one for any of CONTENT_TAGS.
_IN_NAV, _IN_HEADER, _IN_FOOTER = int(LinkFlag.NAV), int(LinkFlag.HEADER), int(LinkFlag.FOOTER)
_IN_CONTENT = 128


def _kind_table() -> NDArray[np.int64]:
    """Build a perfect hash table of key and kind: a key's row is the key modulo the size."""
    kinds = {name_key(name): kind for kind, names in _TAGS.items() for name in names}
    size = next(n for n in count(len(kinds)) if len({key % n for key in kinds}) == len(kinds))
    table = np.zeros((size, 2), np.int64)
    for key, kind in kinds.items():
        table[key % size] = key, kind
    return table


_KINDS = _kind_table()
_ROWS = len(_KINDS)


@step
def kind_of(key: int, is_foreign: bool, closes_itself: bool) -> int:
    """Look up an element's kind. Inside SVG and MathML, ``<x/>`` is closed and no text is raw."""
    kind: int = _KINDS[key % _ROWS, 1] if _KINDS[key % _ROWS, 0] == key else BLOCK
    if (not is_foreign and kind != FOREIGN) or kind in (LINK, AREA, FRAME, HEAD):
        return kind
    return VOID if closes_itself and kind != IMAGE else BLOCK if kind == RAW else kind


@step
def has_special_rules(key: int, kind: int, is_foreign: bool) -> bool:
    return key in _SPECIAL or (is_foreign and kind in (LINK, AREA, FRAME, HEAD))


@step
def context_within(kind: int, role: Bytes, outside: int) -> int:
    """Return the context inside an element, by the rules that ``link_regions`` uses on a tree."""
    context = outside | _IN_CONTENT if kind == _CONTENT else outside
    at = 0
    while at < len(role):
        end, key = read_name(role, at, SPACE)
        if key in (_NAVIGATION, _BANNER, _CONTENTINFO):
            is_nav, is_header = key == _NAVIGATION, key == _BANNER
            return context | (_IN_NAV if is_nav else _IN_HEADER if is_header else _IN_FOOTER)
        at = end + 1
    if kind == _NAV:
        return context | _IN_NAV
    if kind in (_HEADER, _FOOTER) and not outside & _IN_CONTENT:
        return context | (_IN_HEADER if kind == _HEADER else _IN_FOOTER)
    return context
