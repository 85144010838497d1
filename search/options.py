"""The options of a search."""

import math
from dataclasses import dataclass
from typing import Literal

from ..errors import UsageError
from ..pipeline.validation import coerce_fields
from ..storage.graph_types import Level, LinkFilter


@dataclass(frozen=True, kw_only=True)
class CommonOptions:
    """The options that the commands ``search`` and ``evaluate`` take in the same form."""

    root_set: int = 200
    """The number of best text matches that hits, salsa and communities start from."""
    predecessors: int = 50
    """The maximum number of linking pages that are added for each of those matches."""
    relevance_of: Literal["receiver", "voter"] = "receiver"
    """In weighted-hits, scale a vote by the relevance of the page that receives it or gives it."""
    weigh_anchors: bool = False
    """Weight anchor text by the PageRank of the host that it is on."""
    expand: bool = False
    """In topic-pagerank, use the best-matching pages as the query's context."""
    level: Level = "page"
    """Give each page its own stored score, or that of its section, host or domain."""
    links_only: bool = False
    """Rank by the link score of hits, weighted-hits or salsa alone, without the text score."""
    literal: bool = False
    """Search for the words as typed, without operators and without spelling correction."""

    def __post_init__(self) -> None:
        coerce_fields(self)
        if self.root_set < 1:
            raise UsageError(f"--root-set is {self.root_set}.", "Give 1 or more.")
        if self.predecessors < 0:
            raise UsageError(f"--predecessors is {self.predecessors}.", "Give 0 or more.")


@dataclass(frozen=True, kw_only=True)
class MethodOptions(CommonOptions):
    """The settings of the search methods, which apply to any query."""

    links: LinkFilter | None = None
    """The links that count in the base set of hits, salsa and communities, or in a stored score."""


@dataclass(frozen=True, kw_only=True)
class SearchOptions(MethodOptions):
    """The method of one search, and what is known about the interests of the person who asks."""

    by: str = "default"
    """The method, such as text, hits or salsa, or a stored score to combine with the text."""
    context: str = ""
    """Text that tells topic-pagerank what the query is about."""
    prior: tuple[str, ...] = ()
    """TOPIC=WEIGHT: how likely a topic is before the query is seen. Can be repeated."""
    topic: str | None = None
    """Combine the text score with the personalised PageRank of this one topic."""
    hubs: bool = False
    """Rank by hub score, if the method has one."""

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_prior(self.prior)

    @property
    def method(self) -> str:
        """The method's name. Only topic-pagerank can use a context, a prior or a topic."""
        name = self.by.strip().lower().replace("_", "-")
        return "topic-pagerank" if is_topical(self) and name in ("default", "pagerank") else name


def is_topical(options: SearchOptions) -> bool:
    """Return whether a context, a prior or a topic is given."""
    return bool(options.context.strip() or options.prior or options.topic)


def parse_prior(entries: tuple[str, ...]) -> dict[str, float]:
    """Return the weight of each topic that ``TOPIC=WEIGHT`` entries name."""
    weights = {}
    for entry in entries:
        topic, _, number = entry.rpartition("=")
        try:
            weight = float(number.replace(",", "."))
        except ValueError:
            weight = math.nan
        if not topic.strip() or not 0 <= weight < math.inf:
            raise UsageError(
                f"cannot read the prior {entry!r}.",
                "Give a topic and a weight of 0 or more, as in --prior Science=0.8.",
            )
        weights[topic.strip()] = weight
    return weights
