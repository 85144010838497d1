"""What the compiled pass makes of each element, as numbers.

Numba's cache watches only ``scanning.py``: touch that file after a change here.
"""

from itertools import count

import numpy as np
from numpy.typing import NDArray

from ....storage.graph_types import LinkFlag
from ..elements import CONTENT_TAGS, INLINE_TAGS, UNSEEN_TAGS
from .tokenizer import SPACE, Bytes, name_key, read_name, step

BLOCK, INLINE, SELF_ENDING, FOREIGN, LINK, NOSCRIPT, _CONTENT, _NAV, _HEADER, _FOOTER = range(10)
# From here on, an element is read in one go and is never open.
VOID, IMAGE, AREA, HEAD, RAW, UNSEEN, HARD = range(10, 17)

ALT_KEY, HREF_KEY, REL_KEY, ROLE_KEY = map(name_key, ("alt", "href", "rel", "role"))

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
    VOID: ("body", "br", "col", "embed", "head", "hr", "html", "input", "param", "source", "track"),
    IMAGE: ("img",),
    AREA: ("area",),
    HEAD: ("base", "link", "meta"),
    RAW: ("textarea", "title", "xmp"),
    UNSEEN: UNSEEN_TAGS,
    HARD: ("frameset", "image", "plaintext", "template"),
}
_NAVIGATION, _BANNER, _CONTENTINFO = map(name_key, ("navigation", "banner", "contentinfo"))
# A context is the regions that an element lies in, and whether it lies in an article or the like.
_IN_NAV, _IN_HEADER, _IN_FOOTER = int(LinkFlag.NAV), int(LinkFlag.HEADER), int(LinkFlag.FOOTER)
_IN_CONTENT = 128


def _kind_table() -> NDArray[np.int64]:
    """Rows of key and kind, so many that the key modulo their number is the row."""
    kinds = {name_key(name): kind for kind, names in _TAGS.items() for name in names}
    size = next(n for n in count(len(kinds)) if len({key % n for key in kinds}) == len(kinds))
    table = np.zeros((size, 2), np.int64)
    for key, kind in kinds.items():
        table[key % size] = key, kind
    return table


_KINDS = _kind_table()
_ROWS = len(_KINDS)


@step
def kind_of(key: int, is_in_drawing: bool, closes_itself: bool) -> int:
    """Inside SVG and MathML, ``<x/>`` is closed and no text is raw."""
    kind: int = _KINDS[key % _ROWS, 1] if _KINDS[key % _ROWS, 0] == key else BLOCK
    if not is_in_drawing and kind != FOREIGN:
        return kind
    if kind in (LINK, AREA, HEAD):
        return HARD
    return VOID if closes_itself and kind != IMAGE else BLOCK if kind == RAW else kind


@step
def context_within(kind: int, role: Bytes, outside: int) -> int:
    """The same rules as ``regions.py`` applies to a tree."""
    context = outside | _IN_CONTENT if kind == _CONTENT else outside
    at = 0
    while at < len(role) and kind != LINK:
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
