"""What an explanation holds. The field names are the JSON keys."""

from dataclasses import dataclass

from ...pipeline.results.vectors import NodeRank
from ...storage.graph_types import Level
from ...storage.sql.records import NodeScore, TermScore


@dataclass(frozen=True, slots=True)
class AnchorText:
    anchor: str
    links: int
    hosts: int
    """How many hosts those links stand on."""


@dataclass(frozen=True, slots=True)
class Source:
    """A node that links to the explained one."""

    node: str
    anchors: list[str]
    """The words that it uses most."""
    pagerank: float | None
    """The PageRank that flows along its links; None if PageRank is not stored."""
    share: float | None
    """That, as a share of the explained node's PageRank."""


@dataclass(frozen=True, slots=True)
class Explanation:
    """A page, host or domain in its web. Only links that carry rank count."""

    node: str
    level: Level
    title: str
    snippet: str
    crawled: bool
    http_status: int | None
    """None for a page that was never requested, and for a host or domain."""
    host: str | None
    """The host of a page."""
    inlinks: int
    """How many other nodes of its level link to it."""
    outlinks: int
    scores: list[NodeRank]
    anchors: list[AnchorText]
    """The words of the links to it: those that most hosts use first."""
    sources: list[Source]
    """Those that bring most PageRank first."""
    known_for: list[TermScore]
    """Its one-level reputation on the words that it is described with."""
    cocited: list[NodeScore]
    """Nodes that are linked from the same nodes, with the number of those."""
    coupled: list[NodeScore]
    """Nodes that link to the same nodes, with the number of those."""
    notes: list[str]
    """What the user should know about this explanation, in sentences."""
