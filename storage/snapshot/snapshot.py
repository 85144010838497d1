"""A snapshot: the immutable tables and arrays that one crawl or import produces."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ...errors import NotFoundError
from ..graph_types import FOLD_REASONS, FoldReason, Level
from ..io.arrays import Ids, map_array
from .link_store import LinkStore
from .page_facts import PageFacts
from .page_store import PageStore
from .partitioned_table import PartitionedTable
from .sections import Sections, find_sections, read_sections
from .summary import IMPORT_AGAIN, SnapshotSummary, damaged, read_summary
from .url_store import MISSING, UrlStore

LINKS = pa.schema(
    [
        ("source", pa.int32()),
        ("target", pa.int32()),
        ("anchor", pa.large_string()),
        ("flags", pa.uint8()),
        ("weight", pa.float64()),
        # If an end was written as another URL of its node, this is that URL's id in `aliases`.
        ("source_alias", pa.int32()),
        ("target_alias", pa.int32()),
        # The number of pages on the link's host with the same target and anchor. It is 0 for a
        # content link that few pages have or that has no anchor text, and null in format 1.
        ("repeats", pa.int32()),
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
URLS = pa.schema(
    [
        ("url", pa.large_string()),
        ("node", pa.int32()),
        ("fold", pa.large_string()),
        ("folded_into", pa.large_string()),
        ("status", pa.int16()),
        ("time", pa.timestamp("us", "UTC")),
        ("is_page", pa.bool_()),
        ("redirect", pa.large_string()),
        ("canonical", pa.large_string()),
        ("canonical_verdict", pa.large_string()),
        ("noindex", pa.bool_()),
        ("soft_404", pa.bool_()),
        ("in_sitemap", pa.bool_()),
        ("failure", pa.large_string()),
    ]
)


@dataclass(frozen=True, slots=True)
class OtherUrl:
    """A URL that belongs to a node with another name. Format 1 does not store the ``reason``."""

    url: str
    reason: FoldReason | None


@dataclass(frozen=True, slots=True)
class ParameterRules:
    """How a snapshot treats URL parameters, beyond the lists that apply to every site."""

    stripped: list[str] = field(default_factory=list)
    """The names given with ``--strip-param``."""
    ignored: dict[str, list[str]] = field(default_factory=dict)
    """By host, the parameters that did not change any page, as ``name`` or ``name=value``."""
    kept: dict[str, list[str]] = field(default_factory=dict)
    """By host, the parameters that look like session ids but did change a page."""


class Snapshot:
    """A snapshot's folder. Each file is memory-mapped when it is first used.

    Page ids are ordered by domain, host and URL, so every host and domain is one range of ids.
    """

    def __init__(self, path: Path, sections_folder: Path | None = None) -> None:
        self.path = path
        self._sections_folder = sections_folder
        self._names: dict[Level, UrlStore] = {}
        self._groups: dict[Level, Ids] = {}

    def __repr__(self) -> str:
        return f"Snapshot({str(self.path)!r})"

    def __reduce__(self) -> tuple[type["Snapshot"], tuple[Path, Path | None]]:
        """Pickle only the paths, so that a worker maps the files itself."""
        return Snapshot, (self.path, self._sections_folder)

    @property
    def id(self) -> int:
        return int(self.path.name)

    @cached_property
    def summary(self) -> SnapshotSummary:
        return read_summary(self.path)

    def size(self, level: Level) -> int:
        """Return the number of nodes at a level."""
        if level == "section":
            return len(self.sections.names)
        summary = self.summary
        return {"page": summary.nodes, "host": summary.hosts, "domain": summary.domains}[level]

    def names(self, level: Level = "page") -> UrlStore:
        """Return the names of a level's nodes."""
        if level == "section":
            return self.sections.names
        if level not in self._names:
            self._names[level] = UrlStore(self._level_folder(level))
        return self._names[level]

    def starts(self, level: Level) -> Ids:
        """Return bounds such that node i of ``level`` has the pages ``starts[i]:starts[i+1]``."""
        if level == "section":
            raise ValueError("a section is not one range of pages")
        if level == "page":
            return np.arange(self.size("page") + 1, dtype=np.int32)
        return map_array(self._level_folder(level) / "starts.npy")

    def groups(self, level: Level) -> Ids:
        """Return the node of ``level`` that each page belongs to."""
        if level == "section":
            return self.sections.groups
        if level not in self._groups:
            nodes = np.arange(self.size(level), dtype=np.int32)
            self._groups[level] = np.repeat(nodes, np.diff(self.starts(level)))
        return self._groups[level]

    def find(self, urls: Sequence[str] | pa.Array) -> Ids:
        """Return the page node of each exact name or alias, or -1 if there is none."""
        nodes, aliases = self.names().ids(urls), self.aliases.ids(urls)
        folded = aliases != MISSING
        nodes[folded] = self.alias_nodes[aliases[folded]]
        return nodes

    def other_urls(self, node: int) -> list[OtherUrl]:
        """Return the aliases of a page node, in URL order."""
        aliases = np.flatnonzero(self.alias_nodes == node)
        urls = self.aliases.names(aliases).to_pylist()
        if self.summary.format < 2:
            return [OtherUrl(url, None) for url in urls]
        reasons = [FOLD_REASONS[code] for code in self.alias_reasons[aliases]]
        return list(map(OtherUrl, urls, reasons))

    def url_table(
        self, columns: Sequence[str] | None = None, filter: pc.Expression | None = None
    ) -> pa.Table:
        """Return a row of ``URLS`` for each URL that was requested, in a sitemap or folded."""
        if self.summary.format < 2:
            raise NotFoundError(
                "this snapshot does not store the response to each URL.", IMPORT_AGAIN
            )
        try:
            return pq.read_table(self.path / "urls", columns=columns, filters=filter, schema=URLS)
        except (OSError, ValueError) as error:
            raise damaged(self.path, error) from error

    @cached_property
    def sections(self) -> Sections:
        """The sections that a run defined, or by default those that the URLs' paths suggest."""
        return (
            read_sections(self._sections_folder) if self._sections_folder else find_sections(self)
        )

    @cached_property
    def facts(self) -> PageFacts:
        return PageFacts(self)

    @cached_property
    def parameter_rules(self) -> ParameterRules:
        if self.summary.format < 2:
            return ParameterRules()
        try:
            return ParameterRules(**json.loads((self.path / "parameters.json").read_bytes()))
        except (OSError, ValueError, TypeError) as error:
            raise damaged(self.path, error) from error

    @property
    def categories_file(self) -> Path | None:
        """The categories that came with the imported node tables, as a category table."""
        path = self.path / "categories.csv"
        return path if path.exists() else None

    @cached_property
    def aliases(self) -> UrlStore:
        """The URLs that folded into a node with another name, such as redirects and duplicates."""
        return UrlStore(self.path / "aliases")

    @cached_property
    def alias_nodes(self) -> Ids:
        """The page node of each alias."""
        return map_array(self.path / "aliases" / "nodes.npy")

    @cached_property
    def alias_reasons(self) -> NDArray[np.int8]:
        """Why each alias folded, as an index into ``FOLD_REASONS``. Format 1 does not have it."""
        return map_array(self.path / "aliases" / "reasons.npy")

    @cached_property
    def crawled(self) -> NDArray[np.bool_]:
        """Which nodes are fetched pages or, in a link table, the source of a row."""
        return map_array(self._level_folder("page") / "crawled.npy")

    @cached_property
    def statuses(self) -> NDArray[np.int16]:
        """Each node's HTTP status, or 0 if it is unknown."""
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
        """Every link that was found, ordered by source and then by position in the page."""
        return PartitionedTable(self.path / "links", "source", LINKS)

    @cached_property
    def anchors(self) -> PartitionedTable:
        """The links that carry rank, ordered by target and source. Equal links share one row.

        ``boilerplate`` marks template links. The table is empty if no link has anchor text.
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
