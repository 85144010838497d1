"""All links into or out of a node, with their anchor text and marks."""

from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....pipeline.results.catalog import list_rankings, prefer_all_links
from ....pipeline.results.page_columns import Nodes, response_columns
from ....pipeline.results.vectors import read_vector
from ....storage.graph_types import TEMPLATE, UNENDORSED, Level, LinkFlag
from ....storage.snapshot.snapshot import Snapshot
from ....storage.workspace import Workspace
from ..cache import cached, shown_snapshot
from .query import TableQuery

Direction = Literal["in", "out"]
LinkKind = Literal["all", "content", "template", "nofollow", "dead"]

_STORED = ["source", "target", "anchor", "flags"]
_KEYS = ["source", "target", "anchor", "template", "nofollow"]
_FILTERS = {
    "content": ~pc.field("template"),
    "template": pc.field("template"),
    "nofollow": pc.field("nofollow"),
    "dead": pc.field("dead"),
}


def link_table(
    workspace: Workspace,
    name: str,
    level: Level,
    direction: Direction,
    kind: LinkKind,
    query: TableQuery,
) -> pa.Table:
    """Return the links between the pages of a node and the pages of other nodes.

    Identical links share a row. ``title``, ``http_status``, ``dead``, ``noindex`` and ``pagerank``
    describe the page at the other end. By default content links come first, by that PageRank.
    """
    table = _all_links(workspace, name, level, direction)
    if kind != "all":
        table = table.filter(_FILTERS[kind])
    return query.apply(table, ["source" if direction == "in" else "target", "title", "anchor"])


@cached(2)
def nofollow_links(workspace: Workspace) -> pa.Table:
    """Return the nofollow, sponsored and ugc links, which the index by target does not have."""
    snapshot = shown_snapshot(workspace, "page")
    found = [snapshot.links.schema.empty_table().select(_STORED)]
    if any(map(snapshot.summary.dropped.get, ("nofollow", "sponsored", "ugc"))):
        for part in snapshot.links.scan(_STORED):
            found.append(part.filter(part["flags"].to_numpy() & UNENDORSED != 0))
    return _counted(pa.concat_tables(found))


@cached(8)
def _all_links(workspace: Workspace, name: str, level: Level, direction: Direction) -> pa.Table:
    snapshot = shown_snapshot(workspace, level)
    groups, node = snapshot.groups(level), snapshot.names(level).ids([name])[0]
    pages = np.flatnonzero(groups == node)
    span = range(pages[0], pages[-1] + 1)
    near, far = ("target", "source") if direction == "in" else ("source", "target")

    def crossing(links: pa.Table) -> pa.Table:
        is_near, is_far = (groups[links[end].to_numpy()] == node for end in (near, far))
        return links.filter(is_near & ~is_far)

    if direction == "out":
        links = _counted(crossing(snapshot.links.read(span, _STORED)))
    else:
        both = _followed_links_to(snapshot, span), nofollow_links(workspace)
        links = pa.concat_tables(map(crossing, both))
    return _described(workspace, snapshot, links, far)


def _followed_links_to(snapshot: Snapshot, targets: range) -> pa.Table:
    if snapshot.summary.has_anchors:
        links = snapshot.anchors.read(
            targets, ["source", "target", "anchor", "boilerplate", "links"]
        )
        links = links.add_column(4, "nofollow", pa.repeat(False, len(links)))
        return links.rename_columns([*_KEYS, "links"])
    lists = snapshot.backward.neighbours(targets)
    columns = [
        lists.ids,
        np.array(targets, np.int32).repeat(np.diff(lists.starts)),
        pa.nulls(len(lists.ids), pa.large_string()),
        np.zeros(len(lists.ids), np.uint8),
    ]
    return _counted(pa.table(columns, _STORED))


def _counted(links: pa.Table) -> pa.Table:
    """Merge identical links into one row, and leave out those on copies of a page."""
    flags = links["flags"].to_numpy()
    columns = [
        links["source"],
        links["target"],
        links["anchor"].fill_null(""),
        flags & TEMPLATE != 0,
        flags & UNENDORSED != 0,
    ]
    marked = pa.table(columns, _KEYS).filter(flags & int(LinkFlag.COPY) == 0)
    counts = marked.group_by(_KEYS, use_threads=False).aggregate([([], "count_all")])
    return counts.select(_KEYS).append_column("links", counts["count_all"].cast(pa.int32()))


def _described(workspace: Workspace, snapshot: Snapshot, links: pa.Table, far: str) -> pa.Table:
    others = links[far].to_numpy().astype(np.int64)
    pagerank = _pagerank(workspace, others)
    keys = pa.table({"template": links["template"], "pagerank": pagerank})
    order = pc.sort_indices(keys, [("template", "ascending"), ("pagerank", "descending")])
    columns = {name: links[name] for name in links.column_names}
    for end in ("source", "target"):
        distinct, positions = np.unique(links[end].to_numpy(), return_inverse=True)
        columns[end] = snapshot.names().names(distinct).take(positions)
    facts = response_columns(snapshot, others) | {"pagerank": pagerank}
    return pa.table(columns | facts).take(order)


def _pagerank(workspace: Workspace, pages: Nodes) -> pa.Array:
    rankings = list_rankings(workspace)
    if stored := [r for r in rankings if (r.score_name, r.level) == ("pagerank", "page")]:
        return pa.array(read_vector(workspace, prefer_all_links(stored))[pages])
    return pa.nulls(len(pages), pa.float64())
