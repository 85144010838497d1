"""The contents of the database as plain records. Their field names are the keys in JSON output."""

from dataclasses import dataclass
from typing import Any, Literal

from ..graph_types import Level, LinkFilter

FindingKind = Literal[
    "broken",
    "redirect-chain",
    "orphan",
    "deep",
    "noindex",
    "duplicate",
    "canonical",
    "soft-404",
    "vague-anchor",
]


@dataclass(frozen=True)
class RankerTask:
    """One ranker on one graph."""

    ranker: str
    level: Level
    links: LinkFilter

    @property
    def label(self) -> str:
        graph = self.level if self.links == "all" else f"{self.level}, {self.links}"
        return f"{self.ranker} ({graph})"


@dataclass(frozen=True, kw_only=True)
class RankerReport(RankerTask):
    """The outcome of a ranker task. A figure that does not apply to the ranker is None."""

    status: Literal["done", "skipped", "failed"]
    reason: str | None = None
    """Why it was skipped, or how it failed."""
    nodes: int | None = None
    edges: int | None = None
    """The edges of the graph, or the entries of the tensor."""
    iterations: int | None = None
    residual: float | None = None
    error_bound: float | None = None
    """An upper bound on the L1 error. For sampled harmonic centrality, the standard error."""
    fit: float | None = None
    """How much of the tensor its factors explain, from 0 to 1."""
    warm_start: bool = False
    """Whether it started from the scores of an earlier snapshot."""
    seconds: float = 0.0
    note: str | None = None
    """What the user should know about a task that is done, such as a fallback that it used."""


@dataclass(frozen=True)
class CategoryMatch:
    """How many of a category's seeds were found among the nodes of a level."""

    topic: str
    level: Level
    seeds: int
    matched: int


@dataclass(frozen=True, kw_only=True)
class Run:
    """One ranking of a snapshot."""

    id: int
    snapshot_id: int
    started: str
    finished: str
    """Both times are in ISO 8601 and UTC."""
    status: Literal["complete", "partial"]
    """A run is partial if one of its rankers failed."""
    held: str | None
    """Why the run did not become the latest ranking, or None."""
    options: dict[str, Any]
    rankers: list[RankerReport]
    categories: list[CategoryMatch]
    period: str | None = None
    """The year or month that the snapshot covers, such as "2011" or "2011-03"."""

    @property
    def failed(self) -> list[RankerReport]:
        return [report for report in self.rankers if report.status == "failed"]

    @property
    def skipped(self) -> list[RankerReport]:
        return [report for report in self.rankers if report.status == "skipped"]


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """One stored score vector."""

    score_name: str
    level: Level
    links: LinkFilter
    topic: str | None
    run_id: int
    snapshot_id: int
    nodes: int
    edges: int
    stored: int
    """How many of the top nodes are stored in SQL."""
    id: int
    file: str
    """The file in the run's folder that holds the whole vector."""
    mass: float | None
    """The weight of a topic's vector in an exact blend."""


@dataclass(frozen=True, slots=True)
class RankedNode:
    """A row of a ranking. Ranks start at 1; ties are ordered by domain, host and name."""

    rank: int
    node: str
    score: float
    title: str | None = None
    http_status: int | None = None
    """None if the node is not a page or was not fetched."""
    dead: bool = False
    """Whether the page has an error status or is a soft 404."""
    noindex: bool | None = None
    """Whether the page asks search engines not to index it. None if that is unknown."""


@dataclass(frozen=True, slots=True)
class HistoryPoint:
    """A node's rank and score in one run."""

    run_id: int
    snapshot_id: int
    finished: str
    rank: int
    score: float
    period: str | None = None


@dataclass(frozen=True, slots=True)
class TermScore:
    term: str
    score: float


@dataclass(frozen=True, slots=True)
class NodeScore:
    node: str
    score: float


@dataclass(frozen=True, kw_only=True)
class Factor:
    """A TOPHITS factor, a HITS community or a cluster, with its top terms and nodes."""

    factor: int
    """Its number, starting at 1, in order of decreasing weight."""
    weight: float
    terms: list[TermScore]
    authorities: list[NodeScore]
    hubs: list[NodeScore]
    repeat_of: int | None = None
    """The heavier factor that has the same topic."""


@dataclass(frozen=True, slots=True)
class FindingSource:
    """A page that links to the URL of a finding, and the link's anchor text."""

    url: str
    anchor: str


@dataclass(frozen=True, slots=True)
class Finding:
    """One fault that an audit found."""

    kind: FindingKind
    url: str
    detail: str
    pagerank: float
    """The share of all PageRank that is at stake."""
    sources: list[FindingSource]
    """The most important of the pages that link to the URL."""
    source_count: int
    """The number of pages that link to the URL."""


@dataclass(frozen=True)
class Audit:
    """The stored audit of one run."""

    run_id: int
    snapshot_id: int
    finished: str
    notes: list[str]
    """Sentences that say what was not checked."""
    findings: list[Finding]
    """The findings, most PageRank at stake first."""
