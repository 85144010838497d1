"""The kinds of element that the extractor tells apart."""

from collections.abc import Collection

from selectolax.lexbor import LexborNode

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
