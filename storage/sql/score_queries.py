"""Read rankings, and the scores and links that SQL holds."""

from collections.abc import Sequence

from sqlalchemy import ColumnElement, Connection, select, true

from ..graph_types import Level
from .columns import listed
from .records import HistoryPoint, HostLink, RankedNode, Ranking
from .schema import current_rankings, host_links, jobs, nodes, rankings, runs, scores

_RANKINGS = select(
    *rankings.c["id", "score_name", "topic", "stored", "file", "mass"],
    *jobs.c["level", "links", "run_id", "nodes", "edges"],
    runs.c.snapshot_id,
).select_from(rankings.join(jobs).join(runs))


def read_rankings(connection: Connection, run: int | None = None) -> list[Ranking]:
    """Those of one run, or those that ``latest_scores`` shows, in the order of their making."""
    wanted = rankings.c.id.in_(select(current_rankings)) if run is None else runs.c.id == run
    rows = connection.execute(_RANKINGS.where(wanted).order_by(rankings.c.id))
    return [Ranking(**row) for row in rows.mappings()]


def read_snapshot_rankings(connection: Connection, snapshot_id: int) -> list[Ranking]:
    """Those of all runs on one snapshot that were not held back, oldest first."""
    query = _RANKINGS.where(runs.c.snapshot_id == snapshot_id, runs.c.held.is_(None))
    return [Ranking(**row) for row in connection.execute(query.order_by(rankings.c.id)).mappings()]


def read_series(
    connection: Connection, score_name: str, level: Level, links: str, topic: str | None
) -> list[Ranking]:
    """One score in every run that was not held back, by snapshot and then by run."""
    query = _RANKINGS.where(_in_series(score_name, level, links, topic))
    rows = connection.execute(query.order_by(runs.c.snapshot_id, runs.c.id))
    return [Ranking(**row) for row in rows.mappings()]


def read_ranks(connection: Connection, ranking: Ranking, first: int, last: int) -> list[RankedNode]:
    """The stored nodes from rank ``first`` to rank ``last``."""
    query = (
        select(scores.c.rank, nodes.c.name, scores.c.score)
        .join_from(scores, nodes, nodes.c.id == scores.c.node_id)
        .where(scores.c.ranking_id == ranking.id, scores.c.rank.between(first, last))
        .order_by(scores.c.rank)
    )
    return [RankedNode(*row) for row in connection.execute(query)]


def read_history(
    connection: Connection, node: str, series: Sequence[Ranking]
) -> list[HistoryPoint]:
    """A node's place in each of the rankings that has it among its stored nodes."""
    query = (
        select(runs.c.id, runs.c.snapshot_id, runs.c.finished, scores.c.rank, scores.c.score)
        .select_from(scores.join(rankings, rankings.c.id == scores.c.ranking_id))
        .join(jobs)
        .join(runs)
        .where(scores.c.ranking_id.in_(listed(ranking.id for ranking in series)))
        .where(scores.c.node_id.in_(select(nodes.c.id).where(nodes.c.name == node)))
        .order_by(runs.c.snapshot_id, runs.c.id)
    )
    return [HistoryPoint(*row) for row in connection.execute(query)]


def read_host_links(
    connection: Connection, snapshot_id: int, limit: int, among: Sequence[str] | None
) -> list[HostLink]:
    """The heaviest first: all of them, or those with both ends ``among`` some hosts."""
    source, target = nodes.alias(), nodes.alias()
    query = (
        select(source.c.name, target.c.name, host_links.c.weight)
        .join_from(host_links, source, source.c.id == host_links.c.source_id)
        .join(target, target.c.id == host_links.c.target_id)
        .where(host_links.c.snapshot_id == snapshot_id)
        .where(true() if among is None else source.c.name.in_(among) & target.c.name.in_(among))
        .order_by(host_links.c.weight.desc(), host_links.c.source_id, host_links.c.target_id)
        .limit(limit or None)
    )
    return [HostLink(*row) for row in connection.execute(query)]


def _in_series(score_name: str, level: Level, links: str, topic: str | None) -> ColumnElement[bool]:
    same_score = (rankings.c.score_name == score_name) & (rankings.c.topic == topic)
    return same_score & (jobs.c.level == level) & (jobs.c.links == links) & runs.c.held.is_(None)
