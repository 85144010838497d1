"""The kinds of node, and the kinds of link between them, that a graph can be built from."""

from typing import Literal

Level = Literal["page", "host", "domain"]
LinkFilter = Literal["all", "inter-host", "inter-domain"]

NodeKind = Literal["url", "host", "id"]
"""What the page-level nodes of a snapshot are named by. Plain ids have no host or domain."""
