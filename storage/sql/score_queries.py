"""Read rankings and scores."""

from collections.abc import Collection

from sqlalchemy import ColumnElement, Connection, Select, select

from ..graph_types import Level
from .records import HistoryPoint, RankedNode, Ranking
from .schema import (
    current_rankings,
    is_available,
    nodes,
    page_facts,
    pruned_runs,
    pruned_scores,
    rankings,
    runs,
    scores,
    tasks,
)

_RANKINGS = select(
    *rankings.c["id", "score_name", "topic", "stored", "file", "mass"],
    *tasks.c["level", "links", "run_id", "nodes", "edges"],
    runs.c.snapshot_id,
).select_from(rankings.join(tasks).join(runs))


def read_rankings(connection: Connection, run: int | None = None) -> list[Ranking]:
    """Return the rankings of one run, or those that ``latest_scores`` shows, oldest first."""
    wanted = rankings.c.id.in_(select(current_rankings)) if run is None else runs.c.id == run
    rows = connection.execute(_RANKINGS.where(wanted).order_by(rankings.c.id))
    return [Ranking(**row) for row in rows.mappings()]


def read_snapshot_rankings(connection: Connection, snapshot_id: int) -> list[Ranking]:
    """Return the rankings of all runs on one snapshot that were not held, oldest first."""
    query = _RANKINGS.where(runs.c.snapshot_id == snapshot_id, runs.c.held.is_(None))
    return [Ranking(**row) for row in connection.execute(query.order_by(rankings.c.id)).mappings()]


def read_series(
    connection: Connection, score_name: str, level: Level, links: str, topic: str | None
) -> list[Ranking]:
    """Return one score's ranking in every run that was not held, by snapshot and then by run."""
    query = _RANKINGS.where(_in_series(score_name, level, links, topic))
    rows = connection.execute(query.order_by(runs.c.snapshot_id, runs.c.id))
    return [Ranking(**row) for row in rows.mappings()]


def read_ranks(connection: Connection, ranking: Ranking, first: int, last: int) -> list[RankedNode]:
    """Return the stored nodes from rank ``first`` to rank ``last``, without page facts."""
    query = _rank_range(ranking, first, last).order_by(scores.c.rank)
    return [RankedNode(rank, node, score) for rank, node, score in connection.execute(query)]


def read_ranked_pages(
    connection: Connection, ranking: Ranking, first: int, last: int
) -> list[RankedNode] | None:
    """Like ``read_ranks``, with each page's facts. Return None if SQL lacks those of any page."""
    if not is_available(connection, page_facts):
        return None
    ranked = read_ranks(connection, ranking, first, last)
    urls = _rank_range(ranking, first, last).with_only_columns(nodes.c.name)
    # The rows that a migration copied have no facts, not even `dead`.
    query = select(*page_facts.c["url", "title", "http_status", "dead", "noindex"]).where(
        page_facts.c.snapshot_id == ranking.snapshot_id,
        page_facts.c.dead.is_not(None),
        page_facts.c.url.in_(urls),
    )
    facts = {url: values for url, *values in connection.execute(query)}
    if len(facts) < len(ranked):
        return None
    return [RankedNode(row.rank, row.node, row.score, *facts[row.node]) for row in ranked]


def read_pruned_history(
    connection: Connection, names: Collection[str], like: Ranking
) -> list[HistoryPoint]:
    """Return the ranks that removed runs left for these names, under the score of ``like``."""
    if not is_available(connection, pruned_scores):
        return []
    run, score = pruned_runs.c, pruned_scores.c
    node_ids = select(nodes.c.id).where(nodes.c.name.in_(names))
    query = (
        select(run.id, run.snapshot_id, run.finished, score.rank, score.score, run.period)
        .join_from(pruned_runs, pruned_scores, score.run_id == run.id)
        .where(score.score_name == like.score_name, score.level == like.level)
        .where(score.links == like.links, score.node_id.in_(node_ids))
        .order_by(run.snapshot_id, run.id, score.rank)
    )
    return [HistoryPoint(*row) for row in connection.execute(query)]


def _rank_range(ranking: Ranking, first: int, last: int) -> Select[int, str, float]:
    return (
        select(scores.c.rank, nodes.c.name, scores.c.score)
        .join_from(scores, nodes, nodes.c.id == scores.c.node_id)
        .where(scores.c.ranking_id == ranking.id, scores.c.rank.between(first, last))
    )


def _in_series(score_name: str, level: Level, links: str, topic: str | None) -> ColumnElement[bool]:
    same_score = (rankings.c.score_name == score_name) & (rankings.c.topic == topic)
    same_graph = (tasks.c.level == level) & (tasks.c.links == links)
    return same_score & same_graph & runs.c.held.is_(None)
