"""The anchors and pages behind an edge of the host graph."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from ...errors import NotFoundError
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import MISSING
from ...storage.workspace import Workspace
from ..matrices.adjacency import ends, ranking_links, scan_rows
from ..matrices.options import GraphOptions
from .catalog import ranked_snapshot


@dataclass(frozen=True, slots=True)
class AnchorCount:
    anchor: str
    links: int


@dataclass(frozen=True, slots=True)
class PagePair:
    source: str
    target: str
    links: int


@dataclass(frozen=True, slots=True)
class HostPair:
    """The links from one host to another that carry rank."""

    source: str
    target: str
    links: int
    anchors: list[AnchorCount]
    """Their most frequent anchor texts."""
    pages: list[PagePair]
    """The pairs of pages with the most links."""


def links_between(workspace: Workspace, source: str, target: str, *, n: int = 10) -> HostPair:
    """Count the links from one host to another in the ranked snapshot, by text and by page."""
    snapshot = ranked_snapshot(workspace)
    links = _links(snapshot, host_id(snapshot, source), host_id(snapshot, target))
    names = snapshot.names()
    anchors = [AnchorCount(*row) for row in _most_frequent(links, ["anchor"], n)]
    pages = [
        PagePair(names[start], names[end], count)
        for start, end, count in _most_frequent(links, ["source", "target"], n)
    ]
    return HostPair(source, target, len(links), anchors, pages)


def host_id(snapshot: Snapshot, host: str) -> int:
    """Return the node of a host, given its exact name."""
    if (node := int(snapshot.names("host").ids([host])[0])) == MISSING:
        raise NotFoundError(
            f'there is no host "{host}".', "`anchorrank top --level host` lists the hosts."
        )
    return node


def _links(snapshot: Snapshot, source: int, target: int) -> pa.Table:
    columns, rules = ["source", "target", "anchor", "flags"], GraphOptions(level="host")
    tables = [snapshot.links.schema.empty_table().select(columns)]
    for part in scan_rows(snapshot, "host", range(source, source + 1), columns):
        links = part.filter(ends(snapshot, part, "target", "host") == target)
        tables.append(links.filter(ranking_links(snapshot, links, rules)))
    links = pa.concat_tables(tables)
    return links.set_column(columns.index("anchor"), "anchor", links["anchor"].fill_null(""))


def _most_frequent(links: pa.Table, keys: list[str], n: int) -> list[tuple[Any, ...]]:
    counts = links.group_by(keys).aggregate([([], "count_all")])
    order = [("count_all", "descending"), *((key, "ascending") for key in keys)]
    return [tuple(row.values()) for row in counts.sort_by(order).slice(0, n).to_pylist()]
