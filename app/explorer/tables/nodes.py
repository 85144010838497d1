"""The nodes of a ranking, with their facts and their other scores."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....pipeline.results.catalog import list_rankings, prefer_all_links
from ....pipeline.results.host_links import host_id
from ....pipeline.results.node_labels import node_categories, node_clusters
from ....pipeline.results.page_columns import Mask, Nodes, internal_nodes
from ....pipeline.results.pages import PageRows
from ....pipeline.results.vectors import read_vector, with_same_nodes
from ....storage.graph_types import Level
from ....storage.ordering import best_first
from ....storage.run_folder import run_snapshot
from ....storage.snapshot.snapshot import Snapshot
from ....storage.sql.database import reading
from ....storage.sql.records import Ranking
from ....storage.workspace import Workspace
from ..cache import cached
from .query import TableQuery

Subset = Literal["all", "internal", "outside", "dead", "noindex"]

MAX_NODES = 1_000_000
"""A table is held in memory, so of a larger ranking it has only the top nodes."""

_COLUMN_OF_SCORE = {
    "indegree": "inlinks",
    "outdegree": "outlinks",
    "pagerank": "pagerank",
    "content-pagerank": "content_pagerank",
}


@dataclass(frozen=True)
class NodeFilter:
    """Which nodes to list. ``site`` and ``section`` apply only to pages."""

    show: Subset | None = None
    site: str = ""
    section: str = ""
    category: str = ""
    cluster: int | None = None


def node_table(
    workspace: Workspace, ranking: Ranking, wanted: NodeFilter, query: TableQuery
) -> pa.Table:
    """Return the matching nodes, by default in the order of their ranks."""
    snapshot, nodes, table = _ranked_table(workspace, ranking)
    kept = _subset(snapshot, ranking.level, wanted.show or "all")[nodes]
    if wanted.site and ranking.level == "page":
        kept &= snapshot.groups("host")[nodes] == host_id(snapshot, wanted.site)
    for name in ("section", "category", "cluster"):
        if (value := getattr(wanted, name)) and name in table.column_names:
            kept &= pc.equal(table[name], value).fill_null(False).to_numpy()
    return query.apply(table if kept.all() else table.filter(kept), ["node", "title"])


@cached(2)
def page_rows(workspace: Workspace) -> PageRows:
    """Return the source of the latest ranking's pages table."""
    with reading(workspace) as connection:
        return PageRows.of_run(workspace, connection, None)


@cached(4)
def _ranked_table(workspace: Workspace, ranking: Ranking) -> tuple[Snapshot, Nodes, pa.Table]:
    scores = read_vector(workspace, ranking)
    nodes = best_first(scores, MAX_NODES)
    if ranking.level == "page":
        rows = page_rows(workspace)
        snapshot, facts = rows.snapshot, rows.table(nodes)
        columns = dict(zip(facts.column_names, facts.columns, strict=True))
    else:
        snapshot = run_snapshot(workspace, ranking.snapshot_id, ranking.run_id)
        columns = _group_columns(workspace, snapshot, ranking.level, nodes)
    ranks = np.arange(1, len(nodes) + 1)
    first = {"rank": ranks, "node": columns.pop("url"), "score": scores[nodes]}
    return snapshot, nodes, pa.table(first | columns)


def _group_columns(
    workspace: Workspace, snapshot: Snapshot, level: Level, nodes: Nodes
) -> dict[str, pa.Array]:
    """Return the columns of sections, hosts or domains. Those that were not ranked are null."""
    own_pages = snapshot.groups(level)[internal_nodes(snapshot)]
    columns = {
        "url": snapshot.names(level).names(nodes),
        "pages": pa.array(np.bincount(own_pages, minlength=snapshot.size(level))[nodes]),
    }
    stored = with_same_nodes(workspace, list_rankings(workspace), level)
    for score, column in _COLUMN_OF_SCORE.items():
        columns[column] = pa.nulls(len(nodes), pa.float64())
        if named := [ranking for ranking in stored if ranking.score_name == score]:
            columns[column] = pa.array(read_vector(workspace, prefer_all_links(named))[nodes])
    for column, labels, kind in (
        ("category", node_categories(workspace, level), pa.large_string()),
        ("cluster", node_clusters(workspace, level), pa.int32()),
    ):
        # An earlier run on the same snapshot may have divided it into other sections.
        is_usable = labels is not None and len(labels) == snapshot.size(level)
        columns[column] = pc.take(labels, nodes) if is_usable else pa.nulls(len(nodes), kind)
    return columns


def _subset(snapshot: Snapshot, level: Level, show: Subset) -> Mask:
    if show == "internal":
        return internal_nodes(snapshot, level)
    if show == "all":
        return np.ones(snapshot.size(level), np.bool_)
    facts = snapshot.facts
    pages = ~facts.internal if show == "outside" else getattr(facts, show)
    return np.bincount(snapshot.groups(level)[pages], minlength=snapshot.size(level)) > 0
