"""The pages table: one row for each page node, with its facts, scores and labels."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from sqlalchemy import Connection

from ...storage.ordering import Vector, best_first
from ...storage.snapshot.snapshot import Snapshot
from ...storage.sql import run_queries
from ...storage.sql.database import NothingRankedError
from ...storage.sql.saving import replace_pages
from ...storage.sql.score_queries import read_rankings
from ...storage.workspace import Workspace
from .catalog import check_run, prefer_all_links
from .node_labels import node_categories, node_clusters, node_sections
from .page_columns import Nodes, snapshot_columns
from .vectors import read_vector

PAGES = pa.schema(
    [
        ("url", pa.large_string()),
        ("title", pa.large_string()),
        ("http_status", pa.int32()),
        ("crawled", pa.bool_()),
        ("capture_date", pa.timestamp("s", "UTC")),
        ("internal", pa.bool_()),
        ("noindex", pa.bool_()),
        ("depth", pa.int32()),
        ("section", pa.large_string()),
        ("inlinks", pa.int32()),
        ("outlinks", pa.int32()),
        ("pagerank", pa.float64()),
        ("content_pagerank", pa.float64()),
        ("category", pa.large_string()),
        ("cluster", pa.int32()),
    ]
)
"""The columns of ``export pages`` and of the view ``latest_pages``."""

_WITH_DEAD = PAGES.append(pa.field("dead", pa.bool_()))
_SCORE_COLUMNS = {"pagerank": "pagerank", "content-pagerank": "content_pagerank"}


@dataclass(frozen=True, eq=False)
class PageRows:
    """Builds any rows of the pages table, so that the whole table need not be in memory."""

    snapshot: Snapshot
    scores: dict[str, Vector]
    labels: dict[str, pa.Array]

    @classmethod
    def of_run(cls, workspace: Workspace, connection: Connection, run: int | None) -> "PageRows":
        """Use the results of one run, or the latest results."""
        snapshot = workspace.snapshot(_snapshot_id(workspace, connection, run))
        rankings = [each for each in read_rankings(connection, run) if each.level == "page"]
        scores = {
            column: read_vector(workspace, prefer_all_links(named))
            for name, column in _SCORE_COLUMNS.items()
            if (named := [ranking for ranking in rankings if ranking.score_name == name])
        }
        labels = {
            "section": node_sections(workspace, run=run, connection=connection),
            "category": node_categories(workspace, run=run, connection=connection),
            "cluster": node_clusters(workspace, run=run, connection=connection),
        }
        return cls(snapshot, scores, {name: v for name, v in labels.items() if v is not None})

    @classmethod
    def unranked(cls, snapshot: Snapshot) -> "PageRows":
        """Use only what a snapshot itself knows."""
        if "host" not in snapshot.summary.levels:
            return cls(snapshot, {}, {})
        names = snapshot.names("section").names(np.arange(snapshot.size("section")))
        return cls(snapshot, {}, {"section": names.take(snapshot.groups("section"))})

    def order(self, count: int = 0) -> Nodes:
        """Return the top ``count`` nodes (0 for all) by PageRank, or else by their in-links."""
        return best_first(next(iter(self.scores.values()), self.snapshot.facts.inlinks), count)

    def take(self, nodes: Nodes) -> pa.RecordBatch:
        """Return the rows of some nodes, with the columns of ``PAGES`` and then ``dead``."""
        known = (
            snapshot_columns(self.snapshot, nodes)
            | {name: pa.array(vector[nodes]) for name, vector in self.scores.items()}
            | {name: labels.take(nodes) for name, labels in self.labels.items()}
        )
        unknown = pa.nulls(len(nodes))
        columns = [known.get(field.name, unknown).cast(field.type) for field in _WITH_DEAD]
        return pa.record_batch(columns, schema=_WITH_DEAD)

    def table(self, nodes: Nodes) -> pa.Table:
        return pa.Table.from_batches([self.take(nodes)])


def store_pages(workspace: Workspace, connection: Connection, keep_top: int) -> None:
    """Refill ``latest_pages``, if the run that this transaction added is in the latest ranking."""
    run_id, snapshot_id = next(iter(run_queries.run_snapshot_ids(connection).items()))
    is_held = run_queries.read_runs(connection, run_id)[0].held
    if not is_held and snapshot_id == run_queries.ranked_snapshot_id(connection):
        rows = PageRows.of_run(workspace, connection, None)
        replace_pages(connection, snapshot_id, rows.table(rows.order(keep_top)))


def _snapshot_id(workspace: Workspace, connection: Connection, run: int | None) -> int:
    check_run(workspace, connection, run)
    if run is not None:
        return run_queries.run_snapshot_ids(connection)[run]
    if (ranked := run_queries.ranked_snapshot_id(connection)) is None:
        raise NothingRankedError(workspace)
    return ranked
