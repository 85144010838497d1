"""Remove runs, and all that only they referred to."""

from collections.abc import Collection

from sqlalchemy import Connection, delete, select

from . import schema
from .columns import listed
from .schema import host_links, jobs, nodes, rankings, runs, scores, snapshots, tensor_entries


def remove_runs(connection: Connection, run_ids: Collection[int]) -> None:
    removed = listed(run_ids)
    their_jobs = select(jobs.c.id).where(jobs.c.run_id.in_(removed))
    their_rankings = select(rankings.c.id).where(rankings.c.job_id.in_(their_jobs))
    connection.execute(delete(scores).where(scores.c.ranking_id.in_(their_rankings)))
    for table in (rankings, tensor_entries, schema.factor_entries, schema.factors):
        connection.execute(delete(table).where(table.c.job_id.in_(their_jobs)))
    for table in (jobs, schema.categories):
        connection.execute(delete(table).where(table.c.run_id.in_(removed)))
    connection.execute(delete(runs).where(runs.c.id.in_(removed)))

    unranked = select(snapshots.c.id).where(snapshots.c.id.not_in(select(runs.c.snapshot_id)))
    connection.execute(delete(host_links).where(host_links.c.snapshot_id.in_(unranked)))
    connection.execute(delete(snapshots).where(snapshots.c.id.not_in(select(runs.c.snapshot_id))))
    _remove_unused_nodes(connection)


def _remove_unused_nodes(connection: Connection) -> None:
    ends = [
        table.c[end] for table in (host_links, tensor_entries) for end in ("source_id", "target_id")
    ]
    # EXCEPT, since PostgreSQL answers a large NOT IN, and SQLite a NOT EXISTS, by nested scans.
    unused = select(nodes.c.id).except_(*(select(column) for column in (scores.c.node_id, *ends)))
    connection.execute(delete(nodes).where(nodes.c.id.in_(unused)))
