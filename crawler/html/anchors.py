"""The text of a link, as its reader sees it."""

import re
from itertools import islice

from selectolax.lexbor import LexborNode

from .tags import INLINE_TAGS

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
