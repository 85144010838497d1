"""What the database holds, as plain records. Their field names are the keys of the JSON output."""

from dataclasses import dataclass
from typing import Any, Literal

from ..graph_types import Level, LinkFilter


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
    """How a job went. A figure that does not apply to its ranker is None."""

    status: Literal["done", "skipped", "failed"]
    reason: str | None = None
    """Why it was skipped, or how it failed."""
    nodes: int | None = None
    edges: int | None = None
    """The edges of the graph, or the entries of the tensor."""
    iterations: int | None = None
    residual: float | None = None
    error_bound: float | None = None
    """The L1 error at most; for sampled harmonic centrality, the standard error."""
    fit: float | None = None
    """How much of the tensor its factors explain, from 0 to 1."""
    warm_start: bool = False
    """Whether it started from the scores of an earlier snapshot."""
    seconds: float = 0.0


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
    """Like ``started``, in ISO 8601 and UTC."""
    status: Literal["complete", "partial"]
    """A run is partial if one of its rankers failed."""
    held: str | None
    """Why the run is kept out of the latest ranking, if it is."""
    options: dict[str, Any]
    rankers: list[RankerReport]
    categories: list[CategoryMatch]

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
    """How many of the best nodes are in SQL."""
    id: int
    file: str
    """The name of the whole vector in its run's folder."""
    mass: float | None
    """What a topic's vector is weighted by in an exact blend."""


@dataclass(frozen=True, slots=True)
class RankedNode:
    """A node's place. Ranks count from 1; equal scores are ordered by domain, host and name."""

    rank: int
    node: str
    score: float


@dataclass(frozen=True, slots=True)
class HistoryPoint:
    """A node's place in one run."""

    run_id: int
    snapshot_id: int
    finished: str
    rank: int
    score: float


@dataclass(frozen=True, slots=True)
class HostLink:
    """The links from one host to another, by their number or a link table's own weights."""

    source: str
    target: str
    weight: float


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
    """A TOPHITS factor or a HITS community, with its best terms and nodes."""

    factor: int
    """Its number, from 1, heaviest first."""
    weight: float
    terms: list[TermScore]
    authorities: list[NodeScore]
    hubs: list[NodeScore]
    repeat_of: int | None = None
    """The heavier factor that has the same topic."""
