"""What is known about a link apart from its ends and its text, as one byte.

The kinds of node, and the kinds of link between them, that a graph can be built from.
"""

from enum import IntFlag
from typing import Literal

Level = Literal["page", "host", "domain"]
LinkFilter = Literal["all", "inter-host", "inter-domain"]

NodeKind = Literal["url", "host", "id"]
"""What the page-level nodes of a snapshot are named by. Plain ids have no host or domain."""


class LinkFlag(IntFlag):
    """The bits of a link's flags. Snapshots store them, so a value never changes its meaning."""

    NOFOLLOW = 1
    SPONSORED = 2
    UGC = 4
    NAV = 8
    HEADER = 16
    FOOTER = 32
    COPY = 64
    """Found on a mere stand-in for another page: an identical index page, or a meta refresh."""


UNENDORSED = int(LinkFlag.NOFOLLOW | LinkFlag.SPONSORED | LinkFlag.UGC)
BOILERPLATE = int(LinkFlag.NAV | LinkFlag.HEADER | LinkFlag.FOOTER)
CARRIES_NO_RANK = UNENDORSED | int(LinkFlag.COPY)
