"""Run a crawl, from its seeds to a finished recording."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from ...errors import CrawlError
from ...progress import Tracker
from ...storage.workspace import Workspace
from ..items import Recording
from ..options import CrawlOptions
from . import lifecycle
from .frontier import coordinator, summary
from .frontier.store import open_store
from .progress import ProgressReporter
from .recording.manifests import list_recordings, plan_of, read_statistics
from .recording.report import CrawlReport, read_report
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
    with workspace.writing():
        if options.spider:
            recording = _run_user_spider(workspace, plan)
        else:
            recording = _run_own_spider(workspace, plan, shards)
    _warn_of_limits(recording.statistics, options)
    for message in read_report([recording.folder]).messages:
        logger.warning("%s", message)
    return recording


def latest_recording(
    workspace: Workspace,
    seeds: Sequence[str],
    options: CrawlOptions = CrawlOptions(),
    identity: UrlIdentity = UrlIdentity(),
) -> Recording | None:
    """Return the newest finished recording of the same seeds, scope and URL limits."""
    key = make_plan(seeds, options, identity).key
    newest_first = reversed(list_recordings(workspace))
    return next((each for each in newest_first if plan_of(each.folder) == key), None)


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
    if not statistics[Outcome.PAGE]:
        lifecycle.discard(spec)
        raise _no_page(statistics, report)
    if statistics[Outcome.PAGE] == 1 and not report.diagnoses:
        _explain_single_page(statistics)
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
        if not statistics[Outcome.PAGE]:
            raise _no_page(statistics, read_report([spec.draft]))
        return lifecycle.publish_recording(workspace, spec, statistics)
    finally:
        lifecycle.discard(spec)


def _no_page(statistics: dict[str, int], report: CrawlReport) -> CrawlError:
    outcomes = ", ".join(f"{key} {statistics[key]}" for key in Outcome if statistics.get(key))
    problem = f"the crawl got no page at all ({outcomes or 'nothing was requested'})."
    advice = "Check the seeds, the network and any proxy."
    if report.diagnoses:
        problem, advice = f"{problem} {report.diagnoses[0].problem}", report.diagnoses[0].advice
    return CrawlError(problem, f"{advice} Earlier results are unchanged.")


def _explain_single_page(statistics: dict[str, int]) -> None:
    reasons = {
        Outcome.ROBOTS_DISALLOWED: "are forbidden by robots.txt",
        Outcome.EXCLUDED: "are ruled out by --include or --exclude",
        Outcome.OUT_OF_SCOPE: "lead out of the scope, which --scope can widen",
    }
    commonest = max(reasons, key=lambda outcome: statistics.get(outcome, 0))
    was_limited = statistics.get(Outcome.MAX_PAGES) or statistics.get(Outcome.MAX_DEPTH)
    if statistics.get(commonest) and not was_limited:
        logger.info("The crawl got only one page. Its links %s.", reasons[commonest])


def _warn_of_limits(statistics: dict[str, int], options: CrawlOptions) -> None:
    if left := statistics.get(Outcome.MAX_PAGES):
        message = "--max-pages %d cut the crawl short; known URLs left unfetched: %d."
        logger.warning(message, options.max_pages, left)
    # These two leave out a large part of a site. The other limits drop only an occasional URL.
    for limit in (Outcome.MAX_PAGES_PER_HOST, Outcome.MAX_QUERY_VARIANTS):
        if left := statistics.get(limit):
            logger.warning("URLs left out by --%s: %d.", limit.removeprefix("over-"), left)
