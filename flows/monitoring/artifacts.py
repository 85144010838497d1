"""The artifacts that show the results of a finished run in the Prefect UI.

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
from ...pipeline.results.diff import HEADINGS, Diff, diff
from ...pipeline.results.findings import AuditSummary, describe_findings, summarise_findings
from ...pipeline.results.highlights import Leaders, headline, leaders, main_leaders, main_topics
from ...pipeline.results.run_notes import run_notes
from ...storage.snapshot.summary import SnapshotSummary, read_summary
from ...storage.sql.records import Finding, Ranking, Run
from ...storage.workspace import Workspace
from ..redaction import redact_text

Row = dict[str, Any]

_SHOWN = 5
# A directory can have thousands of categories, each with a ranking.
_MAX_RANKINGS = 200
_MAX_FINDINGS = 100

logger = logging.getLogger(__name__)


def publish(workspace: Workspace, run: Run) -> None:
    """Publish the summary, and the tables that have anything to show."""
    summary = read_summary(workspace.snapshots / str(run.snapshot_id))
    rankings = sorted(list_rankings(workspace, run=run.id), key=lambda r: r.topic is not None)
    leading = main_leaders(workspace, _SHOWN, run.id)
    changes = list(_changes(workspace, [each.ranking for each in leading]))
    # The audit of a held run would report the faults of all missing pages as fixed.
    audit = None if run.held else summarise_findings(workspace, run.id)
    tables = {
        "crawl-statistics": ("What was fetched, kept and dropped", _statistics(summary)),
        "leaders": ("The top of each ranking", _leaders(workspace, rankings[:_MAX_RANKINGS])),
        "topics": ("TOPHITS topics", _topics(workspace, run)),
        "convergence": ("The iterations, error and time of each ranker", _convergence(run)),
        "changes": ("The largest changes since the previous run", _moves(changes)),
        "findings": ("The findings of the audit, new ones first", _findings(audit)),
    }
    try:
        parts = [
            *_overview(workspace, run, summary, leading),
            *_new_findings(audit),
            *_differences(changes),
        ]
        create_markdown_artifact("\n\n".join(parts), "summary", f"Run {run.id}")
        for key, (description, rows) in tables.items():
            if table := list(rows):
                create_table_artifact(table, key, description)
    except httpx.HTTPError:
        logger.warning("the Prefect server did not accept the run's artifacts.")


def _overview(
    workspace: Workspace, run: Run, summary: SnapshotSummary, leading: list[Leaders]
) -> Iterator[str]:
    yield f"**{headline(run, summary)}**"
    if run.held:
        yield "**Held back from the latest ranking.**"
    for note in run_notes(workspace, run):
        yield _code(redact_text(note))
    for report in run.failed:
        yield f"Failed: {_code(redact_text(f'{report.label}: {report.reason}'))}"
    for each in leading:
        yield f"### Best {each.ranking.level}s by {_code(each.ranking.score_name)}"
        yield "\n".join(f"1. {_code(leader.node)}" for leader in each.nodes)


def _new_findings(audit: AuditSummary | None) -> Iterator[str]:
    if audit is None:
        return
    yield "### Findings"
    yield describe_findings(audit)
    if new := _new(audit):
        yield "The new findings with the most PageRank at stake:"
        yield "\n".join(
            f"1. {finding.kind} {_code(finding.url)}: {_code(finding.detail)}"
            for finding in new[:_SHOWN]
        )


def _findings(audit: AuditSummary | None) -> Iterator[Row]:
    if audit is None:
        return
    new = {(finding.kind, finding.url) for finding in _new(audit)}
    ordered = sorted(audit.audit.findings, key=lambda each: (each.kind, each.url) not in new)
    for finding in ordered[:_MAX_FINDINGS]:
        yield {
            "new": "new" if (finding.kind, finding.url) in new else "",
            "kind": finding.kind,
            "url": finding.url,
            "detail": finding.detail,
            "pagerank": _rounded(finding.pagerank),
            "linked from": finding.sources[0].url if finding.sources else "",
        }


def _new(audit: AuditSummary) -> list[Finding]:
    """In a workspace's first audit, every finding is new."""
    return audit.audit.findings if audit.previous_run_id is None else audit.new


def _differences(changes: list[Diff]) -> Iterator[str]:
    if changes:
        yield f"### Since run {changes[0].before}"
    for change in changes:
        counts = ", ".join(
            f"{n:,} {heading.lower()}"
            for kind, heading in HEADINGS.items()
            if (n := change.counts.get(kind))
        )
        yield (
            f"{change.level.title()}s: {counts or 'no change'}. Overlap of the top {change.top}: "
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
        for kind in ("died", "came_back", "moved"):
            for entry in getattr(change, kind):
                name = f"{change.level} {HEADINGS[kind].lower()}"
                yield {"change": name, "node": entry.node, "rank before": "", "rank now": ""}
        for kind in ("rose", "fell", "appeared", "vanished"):
            for move in getattr(change, kind):
                yield {
                    "change": f"{change.level} {kind}",
                    "node": move.node,
                    "rank before": move.rank_before or "",
                    "rank now": move.rank_after or "",
                }


def _rounded(number: float | None) -> str:
    return "" if number is None else f"{number:.4g}"


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {' '.join(text.split())} {fence}"
