"""Write a finished run. The caller's transaction makes the write atomic."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import Connection, Table, delete, insert, select

from ..graph_types import Level
from ..ordering import best_first
from ..run_folder import RunFolder
from ..snapshot.snapshot import Snapshot
from . import schema
from .bulk import load
from .node_ids import NodeIds
from .records import Factor, RankerReport, Run


@dataclass(frozen=True)
class ScoreFile:
    """A score vector in the run's folder."""

    score_name: str
    file: str
    topic: str | None = None
    mass: float | None = None


@dataclass(frozen=True)
class TaskOutput:
    """The results of one ranker task that are to be stored."""

    report: RankerReport
    scores: Sequence[ScoreFile] = field(default_factory=list)
    factors: Sequence[Factor] = field(default_factory=list)
    tensor: pa.Table | None = None
    """Its columns are ``source`` and ``target`` (node numbers), ``term``, ``links``, ``value``."""


class RunWriter:
    """Writes a snapshot's rows and its run, within one transaction."""

    def __init__(self, connection: Connection, snapshot: Snapshot) -> None:
        self._connection = connection
        self._snapshot = snapshot
        self._node_ids: dict[Level, NodeIds] = {}

    def add_snapshot(self, host_links: pa.Table | None) -> None:
        """Register the snapshot. Host links have ``source``, ``target`` and ``weight``."""
        facts = asdict(self._snapshot.summary) | {"id": self._snapshot.id}
        self._add(schema.snapshots, {c.name: facts.get(c.name) for c in schema.snapshots.c})
        if host_links is not None:
            rows = self._with_node_ids(host_links, "host")
            self._load(schema.host_links, rows, snapshot_id=self._snapshot.id)

    def add_run(
        self,
        run: Run,
        outputs: Sequence[TaskOutput],
        folder: RunFolder,
        keep_top: int,
        after_each_score: Callable[[], None],
    ) -> None:
        self._add(schema.runs, {column.name: getattr(run, column.name) for column in schema.runs.c})
        for match in run.categories:
            self._add(schema.categories, {"run_id": run.id, **asdict(match)})
        for output in outputs:
            level = output.report.level
            task_id = self._add(schema.tasks, {"run_id": run.id, **asdict(output.report)})
            for scores in output.scores:
                self._add_ranking(task_id, level, scores, folder, keep_top)
                after_each_score()
            self._add_factors(task_id, output.factors)
            if output.tensor is not None:
                rows = self._with_node_ids(output.tensor, level)
                self._load(schema.tensor_entries, rows, job_id=task_id)

    def _add_ranking(
        self, task_id: int, level: Level, scores: ScoreFile, folder: RunFolder, keep_top: int
    ) -> None:
        vector = folder.vector(scores.file)
        best = best_first(vector, keep_top)
        ranking = {"job_id": task_id, "stored": len(best), **asdict(scores)}
        ranking_id = self._add(schema.rankings, ranking)
        ids = self._ids(level).of(best)
        # Sorted by the primary key, the rows are only appended to its index.
        places = np.argsort(ids, kind="stable")
        rows = pa.table({"node_id": ids[places], "rank": places + 1, "score": vector[best[places]]})
        self._load(schema.scores, rows, ranking_id=ranking_id)

    def _add_factors(self, task_id: int, factors: Sequence[Factor]) -> None:
        entries = []
        for factor in factors:
            key = {"job_id": task_id, "factor": factor.factor}
            self._add(
                schema.factors, {**key, "weight": factor.weight, "repeat_of": factor.repeat_of}
            )
            roles = {
                "term": [(entry.term, entry.score) for entry in factor.terms],
                "authority": [(entry.node, entry.score) for entry in factor.authorities],
                "hub": [(entry.node, entry.score) for entry in factor.hubs],
            }
            entries += [
                {**key, "role": role, "rank": rank, "name": name, "score": score}
                for role, named in roles.items()
                for rank, (name, score) in enumerate(named, 1)
            ]
        self._load(schema.factor_entries, pa.Table.from_pylist(entries))

    def _with_node_ids(self, rows: pa.Table, level: Level) -> pa.Table:
        for end in ("source", "target"):
            ids = self._ids(level).of(rows[end].to_numpy())
            rows = rows.drop_columns(end).append_column(f"{end}_id", pa.array(ids))
        return rows

    def _ids(self, level: Level) -> NodeIds:
        if level not in self._node_ids:
            self._node_ids[level] = NodeIds(self._connection, level, self._snapshot.names(level))
        return self._node_ids[level]

    def _add(self, table: Table, row: dict[str, Any]) -> int:
        """Insert one row and return its primary key."""
        key = self._connection.execute(insert(table), row).inserted_primary_key
        assert key is not None
        return int(key[0])

    def _load(self, table: Table, rows: pa.Table, **constants: int) -> None:
        for name, value in constants.items():
            rows = rows.append_column(name, pa.repeat(value, len(rows)))
        load(self._connection, table, rows)


def replace_pages(connection: Connection, snapshot_id: int, pages: pa.Table) -> None:
    """Replace the rows of the view ``latest_pages``."""
    # SQLite has no type for times. Its date functions read this text, and so does PostgreSQL.
    naive = pages["capture_date"].cast(pa.timestamp("s"))
    times = pc.binary_join_element_wise(naive.cast(pa.string()), "+00:00", "")
    rows = pages.drop_columns("capture_date").append_column("capture_date", times)
    connection.execute(delete(schema.page_facts))
    rows = rows.append_column("snapshot_id", pa.repeat(snapshot_id, len(rows)))
    load(connection, schema.page_facts, rows)


def refresh_statistics(connection: Connection) -> None:
    """Update the query planner's statistics. Without them, a node's history reads every score."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("PRAGMA analysis_limit = 1000")
        connection.exec_driver_sql("ANALYZE")
    elif connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) {', '.join(schema.metadata.tables)}")


def has_snapshot(connection: Connection, snapshot_id: int) -> bool:
    ids = select(schema.snapshots.c.id).where(schema.snapshots.c.id == snapshot_id)
    return connection.scalar(ids) is not None
