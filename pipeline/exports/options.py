"""Which part of a workspace is exported."""

import logging
from dataclasses import dataclass
from typing import Literal

from ...errors import UsageError
from ...storage.graph_types import Level, LinkFilter
from ..validation import coerce_fields

TableName = Literal["links", "graph", "scores", "tensor"]
Subject = Literal["links", "graph", "scores", "tensor", "report"]

logger = logging.getLogger(__name__)

_COUNTS_FOR = {
    "level": ("graph", "scores", "tensor"),
    "links": ("graph", "scores"),
    "weighted": ("graph",),
    "by": ("graph", "scores"),
    "topic": ("graph", "scores"),
}


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """What is left unsaid is as it was ranked, so that graph and tensor match their scores."""

    level: Level | None = None
    """The kind of node. By default page, and for the tensor the level that it was factored at."""
    links: LinkFilter | None = None
    """The link filter of the graph and the scores. By default the one that `top` shows."""
    weighted: bool | None = None
    """Weigh the graph's edges by their number of links. By default as they were ranked."""
    by: tuple[str, ...] = ()
    """A score to export, such as pagerank. Can be repeated. By default all."""
    topic: str | None = None
    """Of the topic-sensitive scores, export only this category's."""
    run: int | None = None
    """Export this run and its snapshot. By default the latest."""
    snapshot: int | None = None
    """Export the links, graph or tensor of this snapshot. By default the newest."""

    def __post_init__(self) -> None:
        coerce_fields(self)
        if self.run is not None and self.snapshot is not None:
            raise UsageError(
                "both --run and --snapshot are given.", "Give one: a run has its own snapshot."
            )

    def check(self, what: str) -> None:
        """Refuse a snapshot for what only a run has, and warn of options that change nothing."""
        for name, subjects in _COUNTS_FOR.items():
            if what not in subjects and getattr(self, name) not in (None, ()):
                logger.warning("--%s has no effect on the %s.", name, what)
        if self.snapshot is not None and what in ("scores", "report"):
            raise UsageError(f"--snapshot cannot choose the {what}.", "Name a run with --run.")
