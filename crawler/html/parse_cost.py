"""An upper bound on what the HTML standard's tree builder can spend on a document.

At every tag, the tree builder may walk all the open elements, copy the text before the tag, and
copy every formatting element that is still open. Its time and memory are therefore quadratic in
the worst case, and ordinary mistakes such as text between table rows reach that case.
"""

import re
from collections import Counter

from .encoding import ATTRIBUTE

MAX_TREE_BYTES = 256 << 10
MAX_TREE_COST = 400_000_000
"""The number of tags times the bytes that each of them could make the tree builder copy."""

_BYTES_PER_NODE = 200
# The standard keeps at most three identical formatting elements open, and only one link.
_MAX_IDENTICAL = 3
_FORMATTING_TAG = re.compile(
    rb"<(?:a|b|big|code|em|font|i|nobr|s|small|strike|strong|tt|u)(?=[\s/>])(?:%s)*+"
    % re.sub(rb"\((?!\?)", b"(?:", ATTRIBUTE),
    re.IGNORECASE,
)
_ATTRIBUTE = re.compile(ATTRIBUTE)
_LINK_TAG = re.compile(rb"<[aA](?![a-zA-Z])")


def is_cheap_to_parse(markup: bytes) -> bool:
    """Whether a tree of the document is affordable, however its tags are nested."""
    tags = markup.count(b"<")
    if len(markup) > MAX_TREE_BYTES or tags * len(markup) > MAX_TREE_COST:
        return False
    largest_link = formatting = 0
    for tag, count in Counter(_FORMATTING_TAG.findall(markup)).items():
        size = len(tag) + _BYTES_PER_NODE * len(_ATTRIBUTE.findall(tag))
        if _LINK_TAG.match(tag):
            largest_link = max(largest_link, size)
        else:
            formatting += size * min(count, _MAX_IDENTICAL)
    return tags * (largest_link + formatting) <= MAX_TREE_COST
