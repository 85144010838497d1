"""How the adjacency matrices and the anchor tensor are built from a snapshot."""

from dataclasses import dataclass
from typing import Literal

from ...storage.graph_types import Level, LinkFilter
from ..text.languages import check_language
from ..validation import coerce_fields

CrawledBy = Literal["host", "url", "any"]
Scaling = Literal["log", "binary", "count", "rarity"]
TensorKind = Literal["consensus", "paper"]


@dataclass(frozen=True, kw_only=True)
class GraphOptions:
    """Which nodes and links make a graph."""

    level: Level = "page"
    links: LinkFilter = "all"
    weighted: bool = False
    """Weigh an edge by its number of links. A link table's own weights apply even without this."""
    skip_boilerplate: bool = False
    """Leave out template links."""
    content: bool = False
    """Give template links and other generated links a small weight, as content-pagerank does."""


@dataclass(frozen=True, kw_only=True)
class TermOptions:
    """How anchor text becomes weighted terms."""

    scaling: Scaling = "log"
    """The value of a tensor entry with C links: 1 + ln C, 1, C, or 1 / ln(1 + the number of node
    pairs that use its term)."""
    stemming: bool = True
    """Count the forms of a word as one term, shown in its most frequent spelling."""
    stop_language: str | None = None
    """The language of the tensor's stop words and stemmer. The default is the snapshot's."""
    stop_word: tuple[str, ...] = ()
    """One more word to leave out of the tensor and of labels. Can be repeated."""
    url_anchors: bool = False
    """Also take terms from anchors that consist only of a URL."""

    def __post_init__(self) -> None:
        coerce_fields(self)
        if self.stop_language is not None:
            object.__setattr__(self, "stop_language", check_language(self.stop_language))


@dataclass(frozen=True, kw_only=True)
class TensorOptions(TermOptions):
    """One exact construction of the tensor. The defaults give that of Kolda, Bader and Kenny."""

    tensor_level: Level = "host"
    """What the hubs and authorities are."""
    crawled_by: CrawledBy = "host"
    """Keep a target if its host was crawled, if its own URL was, or always."""
    link_filter: LinkFilter = "all"
    consensus: bool = False
    """Discount common terms, and give each pair of a hub and an authority one vote."""
    min_hubs: int = 1
    """In a consensus tensor, how many hubs must use a term for an authority."""
