"""Read runs, and how their rankers went."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Table, func, select, true

from .records import CategoryMatch, RankerReport, Run
from .schema import (
    categories,
    current_jobs,
    current_rankings,
    current_runs,
    jobs,
    rankings,
    runs,
    snapshots,
)

Record = TypeVar("Record", RankerReport, CategoryMatch)


@dataclass(frozen=True)
class StoredTask:
    id: int
    run_id: int
    snapshot_id: int
    report: RankerReport


def run_ids(connection: Connection) -> list[int]:
    """Oldest first."""
    return list(connection.scalars(select(runs.c.id).order_by(runs.c.id)))


def read_runs(connection: Connection, number: int | None = None) -> list[Run]:
    """One run, or all of them, newest first."""
    wanted = true() if number is None else runs.c.id == number
    rows = connection.execute(select(runs).where(wanted).order_by(runs.c.id.desc())).mappings()
    reports = _by_run(connection, jobs, RankerReport, wanted)
    matches = _by_run(connection, categories, CategoryMatch, wanted)
    return [Run(**row, rankers=reports[row["id"]], categories=matches[row["id"]]) for row in rows]


def ranked_snapshot_id(connection: Connection) -> int | None:
    """The snapshot that the latest scores belong to."""
    number: int | None = connection.scalar(select(func.max(current_runs.c.snapshot_id)))
    return number


def has_hosts(connection: Connection, snapshot_id: int) -> bool:
    """False for a snapshot of plain ids."""
    return bool(connection.scalar(select(snapshots.c.hosts).where(snapshots.c.id == snapshot_id)))


def accepted_snapshot_ids(connection: Connection) -> list[int]:
    """The snapshots with a run that was not held back, newest first."""
    ids = select(runs.c.snapshot_id).where(runs.c.held.is_(None)).distinct()
    return list(connection.scalars(ids.order_by(runs.c.snapshot_id.desc())))


def shown_run_ids(connection: Connection) -> set[int]:
    """The runs that the latest ranking draws on."""
    ranked = select(rankings.c.job_id).where(rankings.c.id.in_(select(current_rankings)))
    shown = jobs.c.id.in_(select(current_jobs)) | jobs.c.id.in_(ranked)
    return set(connection.scalars(select(jobs.c.run_id).where(shown)))


def read_jobs(connection: Connection, run: int | None = None) -> list[StoredTask]:
    """The jobs of one run, or of all runs on the newest ranked snapshot, newest first."""
    if run is None and ranked_snapshot_id(connection) is None:
        # Every job so far was skipped or failed, and their reasons are all that there is to say.
        run = connection.scalar(select(func.max(runs.c.id)))
    wanted = runs.c.id.in_(select(current_runs.c.id)) if run is None else runs.c.id == run
    columns = jobs.c.id, jobs.c.run_id, runs.c.snapshot_id, *_columns(jobs, RankerReport)
    rows = connection.execute(
        select(*columns).join_from(jobs, runs).where(wanted).order_by(runs.c.id.desc(), jobs.c.id)
    )
    return [
        StoredTask(row.id, row.run_id, row.snapshot_id, _record(RankerReport, row[3:]))
        for row in rows
    ]


def _by_run(
    connection: Connection, table: Table, kind: type[Record], wanted: ColumnElement[bool]
) -> dict[int, list[Record]]:
    query = select(table.c.run_id, *_columns(table, kind)).join_from(table, runs).where(wanted)
    records = defaultdict(list)
    for run_id, *values in connection.execute(query.order_by(table.c.id)):
        records[run_id].append(_record(kind, values))
    return records


def _columns(table: Table, kind: type[Record]) -> list[ColumnElement[Any]]:
    return [table.c[field.name] for field in fields(kind)]


def _record(kind: type[Record], values: Sequence[Any]) -> Record:
    return kind(**{field.name: value for field, value in zip(fields(kind), values, strict=True)})
