"""The warnings and diagnoses that belong with a run's results."""

from collections.abc import Iterator, Sequence

from ...crawler.live.recording.report import read_report
from ...crawler.live.url_records import Outcome
from ...storage.snapshot.summary import read_summary
from ...storage.sql.records import Run
from ...storage.workspace import Workspace

_MAX_MESSAGES = 5


def run_notes(workspace: Workspace, run: Run) -> list[str]:
    """Return whole sentences about a held run, its crawl, and its rankers' fallbacks."""
    return [*crawl_notes(workspace, run), *ranker_notes(run)]


def ranker_notes(run: Run) -> list[str]:
    """Return the fallbacks that rankers used, and the reason if there are no topics."""
    notes = [report.note for report in run.rankers if report.note]
    notes += [f"No topics: {report.reason}" for report in run.skipped if report.ranker == "tophits"]
    return list(dict.fromkeys(notes))


def crawl_notes(workspace: Workspace, run: Run) -> Iterator[str]:
    """Yield why a run is held, and what kept its crawl or import from being complete."""
    summary = read_summary(workspace.snapshots / str(run.snapshot_id))
    if run.held:
        yield f"The run is held, so the previous ranking stays the latest: {run.held}"
    if summary.partial:
        yield "A damaged file was read only in part."
    if unreachable := summary.crawl.get("seeds-unreachable"):
        yield f"Seeds that could not be reached: {unreachable:,}."
    if unchanged := summary.crawl.get("pages-unchanged"):
        yield f"Pages unchanged since the last crawl: {unchanged:,}."
    if summary.crawl.get(Outcome.MAX_PAGES):
        yield "The crawl stopped at --max-pages, before it had fetched every page."
    report = read_report([workspace.recordings / name for name in summary.recordings[:1]])
    causes = [each.message for each in report.diagnoses if each.message not in (run.held or "")]
    yield from _first(causes, "sites could not be crawled")
    yield from _first([each.message for each in report.traps], "traps were cut short")


def _first(messages: Sequence[str], what_happened: str) -> Iterator[str]:
    if len(messages) <= _MAX_MESSAGES + 1:
        yield from messages
    else:
        yield from messages[:_MAX_MESSAGES]
        yield f"{len(messages) - _MAX_MESSAGES:,} more {what_happened}."
