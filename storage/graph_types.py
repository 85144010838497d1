"""The kinds of node, the flags of a link, and the reasons why two URLs are one node."""

from enum import IntFlag
from typing import Literal, get_args

Level = Literal["page", "section", "host", "domain"]
LinkFilter = Literal["all", "inter-host", "inter-domain"]

NodeKind = Literal["url", "host", "id"]
"""What the page-level nodes of a snapshot are named by. Plain ids have no host or domain."""

FoldReason = Literal[
    "redirect", "same-content", "canonical", "ignored-parameter", "spelling", "redirector"
]
"""Why a URL belongs to a node that is named after another URL."""

FOLD_REASONS: tuple[FoldReason, ...] = get_args(FoldReason)
"""Snapshots store a reason as its index here, so new reasons must be added at the end."""


class LinkFlag(IntFlag):
    """The bits of a link's flags. Snapshots store them, so a value never changes its meaning."""

    NOFOLLOW = 1
    SPONSORED = 2
    UGC = 4
    NAV = 8
    HEADER = 16
    FOOTER = 32
    COPY = 64
    """The link is on a duplicate of another page, or on a page that refreshes to another."""
    REPEATED = 128
    """Most pages of the site, or of one of its sections, have the same target and anchor."""


UNENDORSED = int(LinkFlag.NOFOLLOW | LinkFlag.SPONSORED | LinkFlag.UGC)
BOILERPLATE = int(LinkFlag.NAV | LinkFlag.HEADER | LinkFlag.FOOTER)
"""The regions that the markup sets apart from a page's content."""
TEMPLATE = BOILERPLATE | int(LinkFlag.REPEATED)
"""A template link is one in such a region, or one that its site repeats."""
CARRIES_NO_RANK = UNENDORSED | int(LinkFlag.COPY)
