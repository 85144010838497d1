"""One crawl or import, built into tables and arrays that never change."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...errors import NotFoundError
from ..graph_types import Level
from ..io.arrays import Ids, map_array
from .link_store import LinkStore
from .page_store import PageStore
from .partitioned_table import PartitionedTable
from .summary import SnapshotSummary, read_summary
from .url_store import MISSING, UrlStore

LINKS = pa.schema(
    [
        ("source", pa.int32()),
        ("target", pa.int32()),
        ("anchor", pa.large_string()),
        ("flags", pa.uint8()),
        ("weight", pa.float64()),
        # Where an end was written as a URL that folded into its node, that URL's id in `aliases`.
        ("source_alias", pa.int32()),
        ("target_alias", pa.int32()),
    ]
)
ANCHORS = pa.schema(
    [
        ("target", pa.int32()),
        ("source", pa.int32()),
        ("anchor", pa.large_string()),
        ("boilerplate", pa.bool_()),
        ("links", pa.int32()),
    ]
)


class Snapshot:
    """A snapshot's folder. Each part of it is mapped when it is first used.

    Page ids follow the order of domain, host and URL, so every host and domain is one range.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._names: dict[Level, UrlStore] = {}
        self._groups: dict[Level, Ids] = {}

    def __reduce__(self) -> tuple[type["Snapshot"], tuple[Path]]:
        """Travel to a worker as a path, never as the mapped arrays."""
        return Snapshot, (self.path,)

    @property
    def id(self) -> int:
        return int(self.path.name)

    @cached_property
    def summary(self) -> SnapshotSummary:
        return read_summary(self.path)

    def size(self, level: Level) -> int:
        """The number of nodes at a level."""
        summary = self.summary
        return {"page": summary.nodes, "host": summary.hosts, "domain": summary.domains}[level]

    def names(self, level: Level = "page") -> UrlStore:
        """The names of a level's nodes."""
        if level not in self._names:
            self._names[level] = UrlStore(self._level_folder(level))
        return self._names[level]

    def starts(self, level: Level) -> Ids:
        """Node i of ``level`` holds the pages from ``starts[i]`` up to ``starts[i + 1]``."""
        if level == "page":
            return np.arange(self.size("page") + 1, dtype=np.int32)
        return map_array(self._level_folder(level) / "starts.npy")

    def groups(self, level: Level) -> Ids:
        """For each page, the node of ``level`` that it belongs to."""
        if level not in self._groups:
            nodes = np.arange(self.size(level), dtype=np.int32)
            self._groups[level] = np.repeat(nodes, np.diff(self.starts(level)))
        return self._groups[level]

    def find(self, urls: Sequence[str] | pa.Array) -> Ids:
        """The page node of each exact URL, also of one that folded into it; -1 where none."""
        nodes, aliases = self.names().ids(urls), self.aliases.ids(urls)
        folded = aliases != MISSING
        nodes[folded] = self.alias_nodes[aliases[folded]]
        return nodes

    @cached_property
    def aliases(self) -> UrlStore:
        """The URLs that folded into another node: redirects, duplicates and index pages."""
        return UrlStore(self.path / "aliases")

    @cached_property
    def alias_nodes(self) -> Ids:
        """For each alias, its page node."""
        return map_array(self.path / "aliases" / "nodes.npy")

    @cached_property
    def crawled(self) -> NDArray[np.bool_]:
        """Which nodes are fetched pages or, in a link table, the source of a row."""
        return map_array(self._level_folder("page") / "crawled.npy")

    @cached_property
    def statuses(self) -> NDArray[np.int16]:
        """Each node's HTTP status; 0 where it was never requested."""
        return map_array(self._level_folder("page") / "statuses.npy")

    @cached_property
    def forward(self) -> LinkStore:
        """Each page's successors, over the links that carry rank."""
        return LinkStore(self.path / "forward")

    @cached_property
    def backward(self) -> LinkStore:
        """Each page's predecessors, over the links that carry rank."""
        return LinkStore(self.path / "backward")

    @cached_property
    def links(self) -> PartitionedTable:
        """Every link as found, by source and then in the page's own order."""
        return PartitionedTable(self.path / "links", "source", LINKS)

    @cached_property
    def anchors(self) -> PartitionedTable:
        """The links that carry rank, by target and source, with equal ones counted in one row.

        It has no part where the snapshot has no anchor text.
        """
        return PartitionedTable(self.path / "anchors", "target", ANCHORS)

    @cached_property
    def pages(self) -> PageStore:
        return PageStore(self.path / "pages")

    def _level_folder(self, level: Level) -> Path:
        if level not in self.summary.levels:
            raise NotFoundError(
                f"the nodes of this snapshot are plain ids, which have no {level}.",
                "Use --level page.",
            )
        return self.path / "nodes" / level
