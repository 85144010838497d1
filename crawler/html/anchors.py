"""The text of a link, as its reader sees it."""

import re

from selectolax.lexbor import LexborNode

MAX_ANCHOR_LENGTH = 1000
"""An ``<a>`` that was never closed can hold the rest of the page."""

# The parser lets no NUL into text, so it can mark where one text node meets the next.
_SEAM = "\0"
_SEAM_IN_WORD = re.compile(r"\0(?<=[^\s]\0)[^\s]")
_INLINE_TAG = re.compile(
    "abbr|acronym|b|bdi|bdo|big|cite|code|data|del|dfn|em|font|i|ins|kbd|mark|nobr|q|s|samp|small|"
    "span|strike|strong|sub|sup|time|tspan|tt|u|var|wbr|-comment"
)


def anchor_text(link: LexborNode) -> str:
    """The element's text with white space collapsed or, where that is empty, its images' alt."""
    text = link.text(True, _SEAM)
    if _SEAM in text:
        text = _text_with_breaks(link) if _SEAM_IN_WORD.search(text) else text.replace(_SEAM, "")
    return (" ".join(text.split()) or _alternative_text(link))[:MAX_ANCHOR_LENGTH]


def _text_with_breaks(link: LexborNode) -> str:
    """Join ``<b>pro</b>gram`` into one word, but not ``one<br>two`` or ``<p>one</p>two``."""
    parts: list[str] = []
    pending: list[LexborNode | None] = [link]
    while pending and len(parts) < MAX_ANCHOR_LENGTH:
        node = pending.pop()
        if node is None:
            parts.append(" ")
        elif node.is_text_node:
            parts.append(node.text_content or "")
        else:
            children = reversed(list(node.iter(include_text=True)))
            is_inline = _INLINE_TAG.fullmatch(node.tag or "")
            pending.extend(children if is_inline else (None, *children, None))
    return "".join(parts)


def _alternative_text(link: LexborNode) -> str:
    images = [link] if link.tag == "area" else (n for n in link.traverse() if n.tag == "img")
    return " ".join(word for image in images for word in image.attrs.sget("alt").split())
