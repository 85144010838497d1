"""What an audit knows about a ranked snapshot, and the faults that its checks find in it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..storage.io.arrays import Ids
from ..storage.ordering import Vector
from ..storage.snapshot.snapshot import Snapshot
from ..storage.sql.records import FindingKind

FEWEST_URLS_OF_A_TEMPLATE = 5
"""A fault that has the same form at this many URLs is reported once."""


@dataclass(frozen=True, slots=True)
class Fault:
    """A finding before the links to it are looked up."""

    kind: FindingKind
    url: str
    detail: str
    node: int | None
    """The page that ``url`` leads to, if it is in the graph."""
    needs_link: bool = True
    """Whether it is a finding only if some page links to it."""
    this_url_only: bool = False
    """Count only the links that are written as ``url``, and only the PageRank that they carry."""
    anchors: frozenset[str] | None = None
    """Count only the links with these anchors, and only the PageRank that they carry."""
    declared_by: tuple["UrlRecord", ...] = ()
    """The pages that cause the fault without linking to ``url``."""
    pattern: Hashable = None
    """Faults of one kind with the same pattern have one cause, if there are many of them."""


@dataclass(frozen=True, slots=True)
class UrlRecord:
    """A row of the snapshot's table of URLs."""

    url: str
    node: int | None
    status: int | None = None
    redirect: str | None = None
    canonical: str | None = None
    canonical_verdict: str | None = None
    noindex: bool = False
    in_sitemap: bool = False
    failure: str | None = None


@dataclass(frozen=True, eq=False)
class Evidence:
    """A snapshot with the scores of one run."""

    snapshot: Snapshot
    pagerank: Vector
    importance: Vector
    """``content-pagerank`` if the run has it, and otherwise ``pagerank``."""
    damping: float
    blocking_hosts: frozenset[str]
    """The hosts on which the crawler met a bot wall or a login."""

    @cached_property
    def live(self) -> NDArray[np.bool_]:
        """Which nodes are pages that were fetched without an error."""
        return self.snapshot.crawled & ~self.snapshot.facts.dead

    @property
    def has_url_table(self) -> bool:
        return self.snapshot.summary.format > 1

    def records(self, condition: pc.Expression) -> Iterator[UrlRecord]:
        """Yield the URLs that meet a condition. Snapshots of format 1 have none."""
        if self.has_url_table:
            table = self.snapshot.url_table(list(UrlRecord.__slots__), condition)
            for batch in table.to_batches():
                yield from (UrlRecord(**row) for row in batch.to_pylist())

    def pages(self, chosen: NDArray[np.bool_]) -> Iterator[tuple[int, str]]:
        """Yield the id and the URL of each chosen node."""
        nodes = np.flatnonzero(chosen)
        return zip(nodes.tolist(), self.urls(nodes), strict=True)

    def urls(self, nodes: Ids | NDArray[np.int64]) -> list[str]:
        return list(self.snapshot.names().names(nodes).to_pylist())

    def pagerank_of(self, fault: Fault) -> float:
        return 0.0 if fault.node is None else float(self.pagerank[fault.node])

    @cached_property
    def redirects(self) -> dict[str, UrlRecord]:
        """The records of the URLs that redirect, by URL."""
        return {each.url: each for each in self.records(pc.field("redirect").is_valid())}

    @cached_property
    def canonicals(self) -> dict[str, UrlRecord]:
        """The records of the pages that name another URL as canonical, by URL."""
        return {each.url: each for each in self.records(pc.field("canonical") != pc.field("url"))}

    @cached_property
    def sitemap_nodes(self) -> frozenset[int]:
        listed = self.records(pc.field("in_sitemap") & pc.field("node").is_valid())
        return frozenset(record.node for record in listed if record.node is not None)
