"""Read runs and the reports of their ranker tasks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Table, func, select, true

from .finding_queries import latest_audited_run_id
from .records import CategoryMatch, RankerReport, Run
from .schema import (
    categories,
    column_or_null,
    current_rankings,
    current_runs,
    current_tasks,
    rankings,
    runs,
    snapshots,
    tasks,
)

Record = TypeVar("Record", RankerReport, CategoryMatch)


@dataclass(frozen=True)
class StoredTask:
    """A ranker task's report, with its place in the database."""

    id: int
    run_id: int
    snapshot_id: int
    report: RankerReport


def run_ids(connection: Connection) -> list[int]:
    """Return the numbers of all runs, oldest first."""
    return list(connection.scalars(select(runs.c.id).order_by(runs.c.id)))


def run_snapshot_ids(connection: Connection) -> dict[int, int]:
    """Map each run to its snapshot, newest run first."""
    rows = connection.execute(select(runs.c.id, runs.c.snapshot_id).order_by(runs.c.id.desc()))
    return {row.id: row.snapshot_id for row in rows}


def run_periods(connection: Connection) -> dict[int, str]:
    """Map each run on a snapshot of one period to that period, oldest run first."""
    period = column_or_null(connection, snapshots.c.period)
    rows = connection.execute(select(runs.c.id, period).join(snapshots).order_by(runs.c.id))
    return {run_id: name for run_id, name in rows if name}


def read_runs(connection: Connection, number: int | None = None) -> list[Run]:
    """Return one run, or all runs, newest first."""
    wanted = true() if number is None else runs.c.id == number
    query = select(runs, column_or_null(connection, snapshots.c.period)).join(snapshots)
    rows = connection.execute(query.where(wanted).order_by(runs.c.id.desc())).mappings()
    reports = _by_run(connection, tasks, RankerReport, wanted)
    matches = _by_run(connection, categories, CategoryMatch, wanted)
    return [Run(**row, rankers=reports[row["id"]], categories=matches[row["id"]]) for row in rows]


def ranked_snapshot_id(connection: Connection) -> int | None:
    """Return the snapshot that the latest scores belong to."""
    number: int | None = connection.scalar(select(func.max(current_runs.c.snapshot_id)))
    return number


def has_hosts(connection: Connection, snapshot_id: int) -> bool:
    """Return False for a snapshot whose nodes are plain ids."""
    return bool(connection.scalar(select(snapshots.c.hosts).where(snapshots.c.id == snapshot_id)))


def accepted_snapshot_ids(connection: Connection) -> list[int]:
    """Return the snapshots that have a run which was not held, newest first."""
    ids = select(runs.c.snapshot_id).where(runs.c.held.is_(None)).distinct()
    return list(connection.scalars(ids.order_by(runs.c.snapshot_id.desc())))


def shown_run_ids(connection: Connection) -> set[int]:
    """Return the runs that contribute to the latest ranking or the latest findings."""
    ranked = select(rankings.c.job_id).where(rankings.c.id.in_(select(current_rankings)))
    is_shown = tasks.c.id.in_(select(current_tasks)) | tasks.c.id.in_(ranked)
    shown = set(connection.scalars(select(tasks.c.run_id).where(is_shown)))
    audited = latest_audited_run_id(connection)
    return shown if audited is None else shown | {audited}


def read_tasks(connection: Connection, run: int | None = None) -> list[StoredTask]:
    """Return the tasks of one run, or of all runs on the ranked snapshot, newest run first."""
    if run is None and ranked_snapshot_id(connection) is None:
        # Every task so far was skipped or failed, so the caller can only report their reasons.
        run = connection.scalar(select(func.max(runs.c.id)))
    wanted = runs.c.id.in_(select(current_runs.c.id)) if run is None else runs.c.id == run
    report = _columns(connection, tasks, RankerReport)
    rows = connection.execute(
        select(tasks.c.id, tasks.c.run_id, runs.c.snapshot_id, *report)
        .join_from(tasks, runs)
        .where(wanted)
        .order_by(runs.c.id.desc(), tasks.c.id)
    )
    return [
        StoredTask(row.id, row.run_id, row.snapshot_id, _record(RankerReport, row[3:]))
        for row in rows
    ]


def _by_run(
    connection: Connection, table: Table, kind: type[Record], wanted: ColumnElement[bool]
) -> dict[int, list[Record]]:
    query = select(table.c.run_id, *_columns(connection, table, kind)).join_from(table, runs)
    records = defaultdict(list)
    for run_id, *values in connection.execute(query.where(wanted).order_by(table.c.id)):
        records[run_id].append(_record(kind, values))
    return records


def _columns(connection: Connection, table: Table, kind: type[Record]) -> list[ColumnElement[Any]]:
    return [column_or_null(connection, table.c[field.name]) for field in fields(kind)]


def _record(kind: type[Record], values: Sequence[Any]) -> Record:
    return kind(**{field.name: value for field, value in zip(fields(kind), values, strict=True)})
