"""What changed between two runs."""

from dataclasses import dataclass

from ...errors import NotFoundError, UsageError
from ...storage.graph_types import Level, LinkFilter
from ...storage.sql.database import reading
from ...storage.sql.records import Ranking
from ...storage.sql.score_queries import read_series
from ...storage.workspace import Workspace
from .catalog import check_counts, choose_ranking
from .moves import Comparison, Link, Move, Side
from .vectors import read_vector


@dataclass(frozen=True, kw_only=True)
class Diff:
    """One score in two runs. Each list holds its most important entries, and ``counts`` all."""

    before: int
    after: int
    score_name: str
    level: Level
    links: LinkFilter
    topic: str | None
    top: int
    overlap: float
    """The share of the ``top`` best nodes that both runs have."""
    kendall_tau: float
    """Kendall's τ over the nodes that are in both runs."""
    counts: dict[str, int]
    rose: list[Move]
    fell: list[Move]
    appeared: list[Move]
    vanished: list[Move]
    links_won: list[Link]
    links_lost: list[Link]


def diff(
    workspace: Workspace,
    before: int | None = None,
    after: int | None = None,
    *,
    by: str = "pagerank",
    level: Level = "page",
    topic: str | None = None,
    links: LinkFilter | None = None,
    n: int = 10,
    top: int = 100,
) -> Diff:
    """Compare one score in two runs. A node is the same in both if its name is.

    Args:
        workspace: Where the runs are.
        before: The number of the earlier run. By default the last before ``after`` with this score.
        after: The number of the later run. By default the latest result of this score.
        by: The name of a score. This, ``level``, ``topic`` and ``links`` are as for ``top``.
        n: How many entries of each list; 0 for all.
        top: How many of the best nodes the overlap is taken over.
    """
    check_counts(n=n)
    if top < 1:
        raise UsageError(f"--top is {top}.", "Give 1 or more.")
    with reading(workspace) as connection:
        new = choose_ranking(workspace, connection, by, level, topic, links, after)
        key = new.score_name, new.level
        if before is None:
            old = _previous(read_series(connection, *key, new.links, new.topic), new)
        else:
            old = choose_ranking(workspace, connection, *key, new.topic, new.links, before)
    if after is None and old.run_id == new.run_id:
        raise NotFoundError(
            f"run {before} is itself the latest with {_described(new)}.",
            "Name an earlier run, or none.",
        )
    comparison = Comparison(_side(workspace, old), _side(workspace, new))
    moves, edges = comparison.moves(n), comparison.links(new.links, n)
    return Diff(
        before=old.run_id,
        after=new.run_id,
        score_name=new.score_name,
        level=new.level,
        links=new.links,
        topic=new.topic,
        top=top,
        overlap=comparison.overlap(top),
        kendall_tau=comparison.kendall_tau(),
        counts={name: found.count for name, found in moves.items()}
        | {name: found.count for name, found in edges.items()},
        rose=moves["rose"].leading,
        fell=moves["fell"].leading,
        appeared=moves["appeared"].leading,
        vanished=moves["vanished"].leading,
        links_won=edges["links_won"].leading,
        links_lost=edges["links_lost"].leading,
    )


def _previous(series: list[Ranking], ranking: Ranking) -> Ranking:
    place = ranking.snapshot_id, ranking.run_id
    if earlier := [other for other in series if (other.snapshot_id, other.run_id) < place]:
        return earlier[-1]
    raise NotFoundError(
        f"no run before run {ranking.run_id} has {_described(ranking)}.",
        "Crawl and rank again, and there are two to compare.",
    )


def _described(ranking: Ranking) -> str:
    return f"{ranking.score_name} at {ranking.level} level over {ranking.links} links"


def _side(workspace: Workspace, ranking: Ranking) -> Side:
    snapshot = workspace.snapshot(ranking.snapshot_id)
    return Side(snapshot, ranking.level, read_vector(workspace, ranking))
