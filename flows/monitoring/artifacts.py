"""What a finished run leaves in the Prefect UI.

Text from the web goes into table artifacts, or into code spans, so that it is never markup.
"""

import logging
import re
from collections.abc import Iterable, Iterator
from typing import Any

import httpx
from prefect.artifacts import create_markdown_artifact, create_table_artifact

from ...errors import NotFoundError
from ...pipeline.results.catalog import list_rankings
from ...pipeline.results.diff import Diff, diff
from ...pipeline.results.highlights import headline, leaders, leading_rankings, main_topics
from ...storage.snapshot.summary import SnapshotSummary, read_summary
from ...storage.sql.records import Ranking, Run
from ...storage.workspace import Workspace
from ..redaction import redact_text

Row = dict[str, Any]

_SHOWN = 5
# A directory can have thousands of categories, each with a ranking.
_MOST_RANKINGS = 200

logger = logging.getLogger(__name__)


def publish(workspace: Workspace, run: Run) -> None:
    """Publish the summary, and the tables that have anything to show."""
    summary = read_summary(workspace.snapshots / str(run.snapshot_id))
    rankings = sorted(list_rankings(workspace, run=run.id), key=lambda r: r.topic is not None)
    leading = leading_rankings(rankings)
    changes = list(_changes(workspace, leading))
    tables = {
        "crawl-statistics": ("What was fetched, kept and dropped", _statistics(summary)),
        "leaders": ("The top of each ranking", _leaders(workspace, rankings[:_MOST_RANKINGS])),
        "topics": ("TOPHITS topics", _topics(workspace, run)),
        "convergence": ("How each ranker went", _convergence(run)),
        "changes": ("The largest changes since the run before", _moves(changes)),
    }
    try:
        text = "\n\n".join(_summary(workspace, run, summary, leading, changes))
        create_markdown_artifact(text, "summary", f"Run {run.id}")
        for key, (description, rows) in tables.items():
            if table := list(rows):
                create_table_artifact(table, key, description)
    except httpx.HTTPError:
        logger.warning("The Prefect server did not take the run's artifacts.")


def _summary(
    workspace: Workspace,
    run: Run,
    summary: SnapshotSummary,
    leading: list[Ranking],
    changes: list[Diff],
) -> Iterator[str]:
    yield f"**{headline(run, summary)}**"
    if run.held:
        yield f"Held back from the latest ranking: {_code(run.held)}"
    for report in run.failed:
        yield f"Failed: {_code(redact_text(f'{report.label}: {report.reason}'))}"
    for ranking in leading:
        yield f"### Best {ranking.level}s by {_code(ranking.score_name)}"
        yield "\n".join(
            f"1. {_code(each.node)}" for each in leaders(workspace, ranking, _SHOWN).nodes
        )
    if changes:
        yield f"### Since run {changes[0].before}"
    for change in changes:
        counts = ", ".join(f"{n:,} {kind.replace('_', ' ')}" for kind, n in change.counts.items())
        yield (
            f"{change.level.title()}s: {counts}. Overlap of the top {change.top}: "
            f"{change.overlap:.0%}. Kendall's τ: {change.kendall_tau:.3f}."
        )


def _statistics(summary: SnapshotSummary) -> Iterator[Row]:
    kept = ("pages", "links", "nodes", "edges", "hosts", "domains")
    groups = {
        "snapshot": {name: getattr(summary, name) for name in kept},
        "crawl": summary.crawl,
        "dropped": summary.dropped,
    }
    for group, counts in groups.items():
        yield from ({"group": group, "what": name, "count": n} for name, n in counts.items())


def _leaders(workspace: Workspace, rankings: list[Ranking]) -> Iterator[Row]:
    for ranking in rankings:
        graph = ranking.level if ranking.links == "all" else f"{ranking.level}, {ranking.links}"
        name = " ".join(filter(None, [ranking.score_name, ranking.topic, f"({graph})"]))
        for each in leaders(workspace, ranking, _SHOWN).nodes:
            yield {
                "ranking": name,
                "rank": each.rank,
                "node": each.node,
                "score": _rounded(each.score),
            }


def _topics(workspace: Workspace, run: Run) -> Iterator[Row]:
    for topic in main_topics(workspace, 0, run.id, size=5):
        yield {
            "factor": topic.factor,
            "weight": _rounded(topic.weight),
            "terms": ", ".join(term.term for term in topic.terms),
            "authorities": "  ".join(node.node for node in topic.authorities),
            "hubs": "  ".join(node.node for node in topic.hubs),
        }


def _convergence(run: Run) -> Iterator[Row]:
    for report in run.rankers:
        yield {
            "ranker": report.label,
            "status": report.status,
            "iterations": report.iterations or "",
            "residual": _rounded(report.residual),
            "error bound": _rounded(report.error_bound),
            "start": "warm" if report.warm_start else "",
            "seconds": round(report.seconds, 2),
            "reason": redact_text(report.reason or ""),
        }


def _changes(workspace: Workspace, rankings: list[Ranking]) -> Iterator[Diff]:
    for ranking in rankings:
        try:
            yield diff(
                workspace,
                after=ranking.run_id,
                by=ranking.score_name,
                level=ranking.level,
                topic=ranking.topic,
                links=ranking.links,
                n=_SHOWN,
            )
        except NotFoundError:
            continue


def _moves(changes: Iterable[Diff]) -> Iterator[Row]:
    for change in changes:
        for kind in ("rose", "fell", "appeared", "vanished"):
            for move in getattr(change, kind):
                yield {
                    "change": f"{change.level} {kind}",
                    "node": move.node,
                    "rank before": move.rank_before or "",
                    "rank now": move.rank_after or "",
                }


def _rounded(figure: float | None) -> str:
    return "" if figure is None else f"{figure:.4g}"


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {' '.join(text.split())} {fence}"
