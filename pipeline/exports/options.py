"""The options that choose which part of a workspace is exported."""

import logging
from dataclasses import dataclass
from typing import Literal

from ...errors import UsageError
from ...storage.graph_types import Level, LinkFilter
from ..validation import coerce_fields

TableName = Literal["links", "graph", "scores", "tensor", "pages"]
Subject = Literal["links", "graph", "scores", "tensor", "report", "pages"]

logger = logging.getLogger(__name__)

_APPLIES_TO = {
    "level": ("graph", "scores", "tensor"),
    "links": ("graph", "scores"),
    "weighted": ("graph",),
    "by": ("graph", "scores"),
    "topic": ("graph", "scores"),
    "text": ("pages",),
}


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """The defaults are the settings of the ranking, so that an export matches the scores."""

    level: Level | None = None
    """The kind of node. The default is page, or for the tensor the level that TOPHITS used."""
    links: LinkFilter | None = None
    """The link filter of the graph and the scores. The default is the one that `top` shows."""
    weighted: bool | None = None
    """Weight the graph's edges by their number of links. The default is as they were ranked."""
    by: tuple[str, ...] = ()
    """A score to export, such as pagerank. Can be repeated. The default is all scores."""
    topic: str | None = None
    """Export only the scores of this category."""
    run: int | None = None
    """Export this run and its snapshot. The default is the latest ranking."""
    snapshot: int | None = None
    """Export the pages, links, graph or tensor of this snapshot."""
    text: bool = False
    """Add the text of each page to the pages."""

    def __post_init__(self) -> None:
        coerce_fields(self)
        if self.run is not None and self.snapshot is not None:
            raise UsageError(
                "both --run and --snapshot are given.",
                "Give only one, because a run has a snapshot.",
            )

    def check(self, what: str) -> None:
        """Warn of options that have no effect, and refuse a snapshot where a run is needed."""
        for name, subjects in _APPLIES_TO.items():
            if what not in subjects and getattr(self, name) != getattr(ExportOptions, name):
                logger.warning("--%s has no effect on the %s.", name, what)
        if self.snapshot is not None and what in ("scores", "report"):
            raise UsageError(f"--snapshot cannot choose the {what}.", "Name a run with --run.")
