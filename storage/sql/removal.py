"""Remove runs and the rows that only they referred to."""

from collections.abc import Collection

from sqlalchemy import Connection, delete, insert, select

from . import schema
from .columns import inlined
from .finding_queries import delete_audits
from .schema import (
    host_links,
    nodes,
    pruned_runs,
    pruned_scores,
    rankings,
    runs,
    scores,
    snapshots,
    tasks,
    tensor_entries,
)

KEPT_SCORES = ("pagerank", "content-pagerank")
KEPT_LEADERS = 100
KEPT_RUNS = 60


def remove_runs(
    connection: Connection, run_ids: Collection[int], *, keep_leaders: bool = False
) -> None:
    """Delete runs with their scores, factors and findings.

    With ``keep_leaders``, the view ``score_history`` still shows the top ``KEPT_LEADERS`` nodes of
    ``KEPT_SCORES`` in the removed runs. It does so for at most ``KEPT_RUNS`` runs, spread over the
    whole history, so that the database stops growing.
    """
    if keep_leaders:
        _keep_leaders(connection, run_ids)
    removed = inlined(run_ids)
    their_tasks = select(tasks.c.id).where(tasks.c.run_id.in_(removed))
    their_rankings = select(rankings.c.id).where(rankings.c.job_id.in_(their_tasks))
    connection.execute(delete(scores).where(scores.c.ranking_id.in_(their_rankings)))
    for table in (rankings, tensor_entries, schema.factor_entries, schema.factors):
        connection.execute(delete(table).where(table.c.job_id.in_(their_tasks)))
    for table in (tasks, schema.categories):
        connection.execute(delete(table).where(table.c.run_id.in_(removed)))
    delete_audits(connection, run_ids)
    connection.execute(delete(runs).where(runs.c.id.in_(removed)))

    is_unranked = snapshots.c.id.not_in(select(runs.c.snapshot_id))
    unranked = select(snapshots.c.id).where(is_unranked)
    for table in (host_links, schema.page_facts):
        connection.execute(delete(table).where(table.c.snapshot_id.in_(unranked)))
    connection.execute(delete(snapshots).where(is_unranked))
    _remove_unused_nodes(connection)


def thin_out(run_ids: Collection[int], count: int) -> list[int]:
    """Choose ``count`` runs that include the first and the last, and are about evenly spaced.

    >>> from anchorrank.storage.sql.removal import thin_out
    >>> thin_out([1, 2, 3, 10, 11, 20], 3)
    [1, 11, 20]
    """
    kept = sorted(run_ids)
    while len(kept) > count:
        del kept[min(range(1, len(kept) - 1), key=lambda place: kept[place + 1] - kept[place - 1])]
    return kept


def _keep_leaders(connection: Connection, run_ids: Collection[int]) -> None:
    is_kept_score = rankings.c.score_name.in_(KEPT_SCORES)
    scored_runs = select(tasks.c.run_id).join(rankings).where(is_kept_score)
    candidates = select(runs.c.id).where(
        runs.c.id.in_(inlined(run_ids)), runs.c.id.in_(scored_runs), runs.c.held.is_(None)
    )
    earlier = set(connection.scalars(select(pruned_runs.c.id)))
    kept = set(thin_out({*earlier, *connection.scalars(candidates)}, KEPT_RUNS))
    dropped, added = inlined(earlier - kept), inlined(kept - earlier)
    connection.execute(delete(pruned_scores).where(pruned_scores.c.run_id.in_(dropped)))
    connection.execute(delete(pruned_runs).where(pruned_runs.c.id.in_(dropped)))

    run_rows = (
        select(*runs.c["id", "snapshot_id", "finished"], snapshots.c.period)
        .join_from(runs, snapshots)
        .where(runs.c.id.in_(added))
    )
    score_rows = (
        select(*tasks.c["run_id", "level", "links"], rankings.c.score_name)
        .add_columns(*scores.c["rank", "node_id", "score"])
        .join_from(tasks, rankings)
        .join(scores, scores.c.ranking_id == rankings.c.id)
        .where(tasks.c.run_id.in_(added), is_kept_score, scores.c.rank <= KEPT_LEADERS)
    )
    for table, rows in ((pruned_runs, run_rows), (pruned_scores, score_rows)):
        connection.execute(insert(table).from_select(rows.selected_columns.keys(), rows))


def _remove_unused_nodes(connection: Connection) -> None:
    references = [scores.c.node_id, pruned_scores.c.node_id]
    for table in (host_links, tensor_entries):
        references += table.c["source_id", "target_id"]
    # EXCEPT avoids the nested scans that PostgreSQL uses for NOT IN and SQLite for NOT EXISTS.
    unused = select(nodes.c.id).except_(*map(select, references))
    connection.execute(delete(nodes).where(nodes.c.id.in_(unused)))
