"""The highlights of a run, as the terminal, the report, the explorer and Prefect show them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from ...errors import NotFoundError
from ...storage.graph_types import Level
from ...storage.snapshot.summary import SnapshotSummary
from ...storage.sql.records import RankedNode, Ranking, Run
from ...storage.workspace import Workspace
from .catalog import list_rankings
from .factors import Topic, topics
from .top import top

MOST_CATEGORIES = 30


@dataclass(frozen=True)
class Leaders:
    ranking: Ranking
    nodes: list[RankedNode]


def leaders(workspace: Workspace, ranking: Ranking, count: int) -> Leaders:
    nodes = top(
        workspace,
        ranking.score_name,
        ranking.level,
        topic=ranking.topic,
        links=ranking.links,
        run=ranking.run_id,
        n=count,
    )
    return Leaders(ranking, nodes)


def main_leaders(workspace: Workspace, count: int, run: int | None = None) -> list[Leaders]:
    """The best hosts and pages by PageRank or, where that was not run, by another score."""
    chosen = leading_rankings(list_rankings(workspace, run=run), ("host", "page", "domain"))
    return [leaders(workspace, ranking, count) for ranking in chosen[:2]]


def category_leaders(workspace: Workspace, count: int, run: int | None = None) -> list[Leaders]:
    """The best hosts of the first categories, or their best pages where hosts were not ranked."""
    stored = [ranking for ranking in list_rankings(workspace, run=run) if ranking.topic]
    first = min(stored, key=lambda one: (one.level != "host", one.links != "all"), default=None)
    alike = [
        one for one in stored if first and (one.level, one.links) == (first.level, first.links)
    ]
    return [leaders(workspace, ranking, count) for ranking in alike[:MOST_CATEGORIES]]


def main_topics(
    workspace: Workspace, count: int, run: int | None = None, *, size: int = 6
) -> list[Topic]:
    """The heaviest distinct topics; none if TOPHITS did not run."""
    with suppress(NotFoundError):
        return topics(workspace, n=count, size=size, run=run)
    return []


def preference_order(ranking: Ranking) -> tuple[bool, bool, bool, int]:
    """A sort key that puts PageRank over all links first, and the newer before the older."""
    by_category = ranking.topic is not None
    return ranking.score_name != "pagerank", by_category, ranking.links != "all", -ranking.run_id


def score_label(ranking: Ranking) -> str:
    """A name such as ``pagerank`` or ``topic-pagerank:Science``."""
    return f"{ranking.score_name}:{ranking.topic}" if ranking.topic else ranking.score_name


def headline(run: Run, summary: SnapshotSummary) -> str:
    """Such as "Run 3 ranked 129 pages, 1,201 links, 44 hosts"."""
    counts = {
        "page" if summary.pages else "node": summary.pages or summary.nodes,
        "link": summary.links,
        "host": summary.hosts if summary.node_kind == "url" else 0,
    }
    listed = ", ".join(f"{n:,} {name}{'s' * (n != 1)}" for name, n in counts.items() if n)
    return f"Run {run.id} ranked {listed}"


def leading_rankings(
    rankings: Sequence[Ranking], levels: Sequence[Level] = ("domain", "host", "page")
) -> list[Ranking]:
    """Choose one ranking for each of ``levels`` that has any, preferring PageRank."""
    preferred = sorted(rankings, key=preference_order)
    chosen = {ranking.level: ranking for ranking in reversed(preferred)}
    return [chosen[level] for level in levels if level in chosen]
