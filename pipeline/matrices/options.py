"""How the adjacency matrices and the anchor tensor are made from a snapshot."""

from dataclasses import dataclass
from typing import Literal

from ...storage.graph_types import Level, LinkFilter
from ..text.languages import check_language
from ..validation import coerce_fields

CrawledBy = Literal["host", "url", "any"]
Scaling = Literal["log", "binary", "count", "rarity"]


@dataclass(frozen=True, kw_only=True)
class GraphOptions:
    """Which nodes and links make a graph."""

    level: Level = "page"
    links: LinkFilter = "all"
    weighted: bool = False
    """Weigh an edge by its number of links. A link table's own weights count without this."""
    skip_boilerplate: bool = False
    """Leave out the links in navigation, headers and footers."""


@dataclass(frozen=True, kw_only=True)
class TensorOptions:
    """How anchor text becomes the tensor that TOPHITS factors."""

    tensor_level: Level = "host"
    """What the tensor's hubs and authorities are."""
    crawled_by: CrawledBy = "host"
    """Keep a target if its host was crawled, if its own URL was, or in any case."""
    scaling: Scaling = "log"
    """An entry with C links is 1 + ln C, 1, C, or 1 / ln(1 + pairs that use its term)."""
    stemming: bool = True
    """Count the forms of a word as one term, shown by its most frequent spelling."""
    stop_language: str | None = None
    """The language of the tensor's stop words and stemmer. By default the snapshot's."""
    stop_word: tuple[str, ...] = ()
    """A further word to leave out of the tensor. Can be repeated."""
    url_anchors: bool = False
    """Take terms also from an anchor that is only a URL."""

    def __post_init__(self) -> None:
        coerce_fields(self)
        if self.stop_language is not None:
            object.__setattr__(self, "stop_language", check_language(self.stop_language))
