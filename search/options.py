"""How a query is answered."""

import math
from dataclasses import dataclass
from typing import Literal

from ..errors import UsageError
from ..pipeline.validation import coerce_fields
from ..storage.graph_types import Level, LinkFilter


@dataclass(frozen=True, kw_only=True)
class MethodOptions:
    """The settings of the search methods, which hold for any query."""

    root_set: int = 200
    """How many of the best text matches hits, salsa and communities start from."""
    predecessors: int = 50
    """How many of the pages that link to each of those are taken in, at most."""
    relevance_of: Literal["receiver", "voter"] = "receiver"
    """In weighted-hits, whose relevance scales a vote."""
    weigh_anchors: bool = False
    """Weigh anchor text by the PageRank of the host that it stands on."""
    expand: bool = False
    """In topic-pagerank, take the best-matching pages as the query's context."""
    level: Level = "page"
    """Whose stored score a page gets: its own, its host's or its domain's."""
    links: LinkFilter | None = None
    """The link filter of the stored score."""

    def __post_init__(self) -> None:
        coerce_fields(self)
        if self.root_set < 1:
            raise UsageError(f"--root-set is {self.root_set}.", "Give 1 or more.")
        if self.predecessors < 0:
            raise UsageError(f"--predecessors is {self.predecessors}.", "Give 0 or more.")


@dataclass(frozen=True, kw_only=True)
class SearchOptions(MethodOptions):
    """The method of one search, and what is known of the person who asks."""

    by: str = "default"
    """The method, such as text, hits or salsa; or a stored score to join with the text."""
    context: str = ""
    """Text that tells topic-pagerank what the query is about."""
    prior: tuple[str, ...] = ()
    """TOPIC=WEIGHT: how likely a topic is before the query is seen. Can be repeated."""
    topic: str | None = None
    """Join the text with this one topic's PageRank."""
    hubs: bool = False
    """Rank by hub score, where the method has one."""

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_prior(self.prior)

    @property
    def method(self) -> str:
        """The method's name. Only topic-pagerank can use a context, a prior or a topic."""
        name = self.by.strip().lower().replace("_", "-")
        return "topic-pagerank" if is_topical(self) and name in ("default", "pagerank") else name


def is_topical(options: SearchOptions) -> bool:
    """Whether a context, a prior or a topic is given."""
    return bool(options.context.strip() or options.prior or options.topic)


def parse_prior(entries: tuple[str, ...]) -> dict[str, float]:
    """The weight of each topic that ``TOPIC=WEIGHT`` entries name."""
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
