"""Run a crawl, from its seeds to a finished recording."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from ...progress import Tracker
from ...storage.workspace import Workspace
from ..items import Recording
from ..options import CrawlOptions
from . import lifecycle, messages
from .frontier import coordinator, summary
from .frontier.store import open_store
from .progress import ProgressReporter
from .recording.manifests import list_recordings, plan_of, read_statistics
from .recording.report import read_report
from .shards.supervisor import Shards, run_shard
from .spec import Plan, ShardSpec, UrlIdentity, check_environment, make_plan
from .url_records import Outcome

__all__ = ["Shards", "latest_recording", "record_crawl"]

logger = logging.getLogger(__name__)


def record_crawl(
    workspace: Workspace,
    seeds: Sequence[str],
    options: CrawlOptions = CrawlOptions(),
    *,
    identity: UrlIdentity = UrlIdentity(),
    shards: Shards | None = None,
) -> Recording:
    """Crawl from ``seeds`` into a new recording, or resume an interrupted crawl of them.

    With ``shards``, the frontier is kept in the workspace's database if that is PostgreSQL.
    Otherwise it is an SQLite file, which only shards on this machine can share.

    Raises:
        CrawlError: If no page was fetched, or the crawler's process died.
        WorkspaceError: If the workspace is busy or full, or the database cannot be reached.
    """
    check_environment(options)
    plan = make_plan(seeds, options, identity)
    messages.report_unused_options(options)
    with workspace.writing():
        if options.spider:
            recording = _run_user_spider(workspace, plan)
        else:
            recording = _run_own_spider(workspace, plan, shards)
    messages.report_results(recording.statistics, read_report([recording.folder]), options)
    return recording


def latest_recording(
    workspace: Workspace,
    seeds: Sequence[str],
    options: CrawlOptions = CrawlOptions(),
    identity: UrlIdentity = UrlIdentity(),
) -> Recording | None:
    """Return the newest finished recording of the same seeds, scope and URL limits."""
    return _latest_of(workspace, make_plan(seeds, options, identity))


def _latest_of(workspace: Workspace, plan: Plan) -> Recording | None:
    newest_first = reversed(list_recordings(workspace))
    return next((each for each in newest_first if plan_of(each.folder) == plan.key), None)


def _run_own_spider(workspace: Workspace, plan: Plan, shards: Shards | None) -> Recording:
    database = lifecycle.shared_database(workspace) if shards else None
    spec = replace(lifecycle.begin(workspace, plan, database), shards=shards.count if shards else 1)
    with Tracker("Crawling pages", spec.options.max_pages) as tracker:
        reporter = ProgressReporter(tracker, spec.options.max_pages)
        # Shards that do not run at the same time leave work for each other, so there are rounds.
        while round_spec := _next_round(spec):
            if shards:
                shards.run_round(round_spec, reporter)
            else:
                run_shard(round_spec, reporter, logger.log)
        with open_store(spec) as store:
            for seed in coordinator.mark_seed_loops(store):
                logger.warning("No page from the seed %s: it redirects in a circle.", seed)
            statistics, report = summary.statistics(store), summary.report(store)
        tracker.update(statistics[Outcome.PAGE], statistics[Outcome.PAGE])
    if not _is_worth_keeping(workspace, plan, statistics):
        lifecycle.discard(spec)
        raise messages.no_page_error(statistics, report, plan.options)
    return lifecycle.finish(workspace, spec, plan, statistics, report)


def _next_round(spec: ShardSpec) -> ShardSpec | None:
    """Outside links are checked last, because a seed's redirect may bring them into the scope."""
    for external in (False, True) if spec.options.check_external else (False,):
        with open_store(replace(spec, external=external)) as store:
            if coordinator.begin_round(store):
                return store.spec
    return None


def _run_user_spider(workspace: Workspace, plan: Plan) -> Recording:
    spec = lifecycle.begin_without_frontier(workspace, plan)
    try:
        with Tracker("Crawling pages", spec.options.max_pages) as tracker:
            run_shard(spec, ProgressReporter(tracker, spec.options.max_pages), logger.log)
        statistics = read_statistics(spec.draft)
        if not _is_worth_keeping(workspace, plan, statistics):
            raise messages.no_page_error(statistics, read_report([spec.draft]), plan.options)
        return lifecycle.publish_recording(workspace, spec, statistics)
    finally:
        lifecycle.discard(spec)


def _is_worth_keeping(workspace: Workspace, plan: Plan, statistics: dict[str, int]) -> bool:
    """A wall that answers 200 where there were pages before gives a held run, not an error."""
    if statistics[Outcome.PAGE]:
        return True
    return Outcome.BLOCKED in statistics and _latest_of(workspace, plan) is not None
