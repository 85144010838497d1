"""The contents of an explanation. The field names are the JSON keys."""

from dataclasses import dataclass, field

from ...pipeline.results.vectors import NodeRank
from ...storage.graph_types import Level
from ...storage.snapshot.snapshot import OtherUrl
from ...storage.sql.records import NodeScore, TermScore


@dataclass(frozen=True, slots=True)
class AnchorText:
    """The text of some links to the explained node."""

    anchor: str
    links: int
    hosts: int
    """The number of hosts that those links are on."""


@dataclass(frozen=True, slots=True)
class Source:
    """A node that links to the explained one."""

    node: str
    anchors: list[str]
    """The anchors that it uses most."""
    pagerank: float | None
    """The PageRank that flows along its links, or None if PageRank is not stored."""
    share: float | None
    """The same, as a share of the explained node's PageRank."""


@dataclass(frozen=True, slots=True)
class Explanation:
    """A node's scores and links. Only links that carry rank count."""

    node: str
    level: Level
    title: str
    snippet: str
    crawled: bool
    http_status: int | None
    """None for a page that was never requested, and at the other levels."""
    host: str | None
    """The host of a page."""
    inlinks: int
    """The number of other nodes of its level that link to it."""
    outlinks: int
    scores: list[NodeRank]
    anchors: list[AnchorText]
    """The anchors of the links to it, beginning with those that most hosts use."""
    sources: list[Source]
    """The nodes that link to it, beginning with those that pass on the most PageRank."""
    known_for: list[TermScore]
    """Its one-level reputation on the words that it is described with."""
    cocited: list[NodeScore]
    """Nodes that are linked from the same nodes, with the number of those."""
    coupled: list[NodeScore]
    """Nodes that link to the same nodes, with the number of those."""
    notes: list[str]
    """What the user should know about this explanation, in sentences."""
    other_urls: list[OtherUrl] = field(default_factory=list)
    """The URLs that were folded into a page, such as redirects and duplicates."""
    other_url_count: int = 0
    """The number of those URLs, regardless of ``n``."""
    noindex: bool = False
    """Whether a page asks search engines not to list it."""
    dead: bool = False
    """Whether a page returned an error status or a soft 404."""
