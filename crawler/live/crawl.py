"""From seeds to a finished recording."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...errors import CrawlError
from ...progress import Tracker
from ...storage.workspace import Workspace
from ..items import Recording
from ..options import CrawlOptions
from . import lifecycle
from .frontier import coordinator
from .frontier.store import open_store
from .recording.manifests import list_recordings, plan_of
from .shards.supervisor import Shards, run_shard
from .spec import ShardSpec, check_surroundings, make_plan
from .url_records import Outcome

__all__ = ["Shards", "latest_recording", "record_crawl"]

logger = logging.getLogger(__name__)

_DEFAULTS = CrawlOptions()


def record_crawl(
    workspace: Workspace,
    seeds: Sequence[str],
    options: CrawlOptions = _DEFAULTS,
    *,
    shards: Shards | None = None,
) -> Recording:
    """Crawl from ``seeds`` into a new recording, or go on with an interrupted crawl of them.

    With ``shards``, the frontier lies in the workspace's database if that is PostgreSQL. Otherwise
    it is an SQLite file, which only shards on this machine can share.

    Raises:
        CrawlError: If no page was fetched, or the crawler's process died.
        WorkspaceError: If the workspace is busy or full, or the database is out of reach.
    """
    check_surroundings(options)
    plan = make_plan(seeds, options)
    database = lifecycle.shared_database(workspace) if shards else None
    with workspace.writing():
        job = lifecycle.begin(workspace, plan, database)
        statistics = _crawl(replace(job, shards=shards.count if shards else 1), shards)
        if not statistics[Outcome.PAGE]:
            lifecycle.discard(job)
            raise _no_page(statistics)
        recording = lifecycle.finish(workspace, job, plan, statistics)
    _warn_of_limits(statistics, options)
    return recording


def latest_recording(
    workspace: Workspace, seeds: Sequence[str], options: CrawlOptions = _DEFAULTS
) -> Recording | None:
    """The newest finished recording of the same seeds, scope and URL limits."""
    key = make_plan(seeds, options).key
    newest_first = reversed(list_recordings(workspace))
    return next((each for each in newest_first if plan_of(each.folder) == key), None)


def _crawl(job: ShardSpec, shards: Shards | None) -> dict[str, int]:
    """Shards that do not run at the same time leave each other work, so there may be rounds."""
    with Tracker("Crawling pages", job.options.max_pages) as tracker:
        on_pages = partial(tracker.update, total=job.options.max_pages)
        while _begin_round(job):
            if shards:
                shards.run_round(job, on_pages)
            else:
                run_shard(job, on_pages, partial(logger.warning, "%s"))
        with open_store(job) as store:
            for seed in coordinator.mark_circling_seeds(store):
                logger.warning("No page from the seed %s: it redirects in a circle.", seed)
            statistics = coordinator.statistics(store)
        tracker.update(statistics[Outcome.PAGE], statistics[Outcome.PAGE])
    return statistics


def _begin_round(job: ShardSpec) -> bool:
    with open_store(job) as store:
        return coordinator.begin_round(store)


def _no_page(statistics: dict[str, int]) -> CrawlError:
    outcomes = ", ".join(f"{key} {statistics[key]}" for key in Outcome if statistics.get(key))
    return CrawlError(
        f"the crawl got no page at all ({outcomes}).",
        "Check the seeds, the network and any proxy. Earlier results are as they were.",
    )


def _warn_of_limits(statistics: dict[str, int], options: CrawlOptions) -> None:
    if left := statistics.get(Outcome.MAX_PAGES):
        message = "--max-pages %d cut the crawl short; known URLs left unfetched: %d."
        logger.warning(message, options.max_pages, left)
    # These two leave a large part of a site out, where the other limits drop an odd URL.
    for limit in (Outcome.MAX_PAGES_PER_HOST, Outcome.MAX_QUERY_VARIANTS):
        if left := statistics.get(limit):
            logger.warning("URLs left out by --%s: %d.", limit.removeprefix("over-"), left)
