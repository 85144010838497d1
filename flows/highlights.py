"""What to mention first of a run, in the terminal and in the Prefect UI alike."""

from ..pipeline.results.factors import Topic, topics
from ..pipeline.results.leaders import top
from ..storage.snapshot.summary import SnapshotSummary
from ..storage.sql.records import RankedNode, Ranking, Run
from ..storage.workspace import Workspace


def headline(run: Run, summary: SnapshotSummary) -> str:
    """Such as "Run 3 ranked 129 pages, 1,201 links, 44 hosts"."""
    counts = {
        "page" if summary.pages else "node": summary.pages or summary.nodes,
        "link": summary.links,
        "host": summary.hosts if summary.node_kind == "url" else 0,
    }
    listed = ", ".join(f"{n:,} {name}{'s' * (n != 1)}" for name, n in counts.items() if n)
    return f"Run {run.id} ranked {listed}"


def leading_rankings(rankings: list[Ranking]) -> list[Ranking]:
    """One ranking for each level, the coarsest first: PageRank if it was run."""
    preferred = sorted(
        rankings, key=lambda r: (r.score_name != "pagerank", r.topic is not None, r.links != "all")
    )
    chosen = {ranking.level: ranking for ranking in reversed(preferred)}
    return [chosen[level] for level in ("domain", "host", "page") if level in chosen]


def leaders_of(workspace: Workspace, ranking: Ranking, n: int) -> list[RankedNode]:
    return top(
        workspace,
        ranking.score_name,
        ranking.level,
        topic=ranking.topic,
        links=ranking.links,
        n=n,
        run=ranking.run_id,
    )


def topics_of(workspace: Workspace, run: Run, n: int = 0) -> list[Topic]:
    """The run's heaviest topics, or none if it did not get to any."""
    done = any(report.ranker == "tophits" and report.status == "done" for report in run.rankers)
    return topics(workspace, n=n, size=5, run=run.id) if done else []
