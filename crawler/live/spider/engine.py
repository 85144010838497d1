"""A shard's main loop: keep requests in flight, and checkpoint their results in small batches."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Coroutine
from functools import partial
from typing import TYPE_CHECKING

from ..downloader.fetcher import Fetcher
from ..frontier.checkpoint import Checkpointer, PendingWork
from ..frontier.queues import Queues
from ..policy.politeness import HostSlot
from ..policy.robotstxt import Robots, RobotsFetch
from ..policy.scope import SeedPaths
from ..policy.traps import TrapDetector
from ..recording.writer import WarcWriter
from ..spec import ShardSpec
from ..url_records import REACHED, FetchResult, FrontierUrl, Outcome, origin_of
from .page_processor import PageProcessor
from .scheduler import HostScheduler
from .url_filter import Action, UrlFilter

if TYPE_CHECKING:
    from ..rendering.browser import Browser

logger = logging.getLogger(__name__)

BATCH_SIZE = 32
"""The most responses that a crash can lose, apart from the requests in flight."""
_UNCHANGED_WEIGHT = 1 / 8
"""A page that has not changed is cheap to request again, so it counts less towards a batch."""

_COMMIT_SECONDS = 0.25
_STARVED_COMMIT_SECONDS = 0.02
_REFUSALS_AT_ONCE = 500
# Listing the hosts with work gets slower as hosts are found. It may take a tenth of the time.
_REFRESH_INTERVAL_FACTOR = 10


class CrawlEngine:
    """Runs until the shard has no work, the crawl has all its pages, or it is told to stop."""

    def __init__(
        self,
        spec: ShardSpec,
        queues: Queues,
        checkpointer: Checkpointer,
        fetcher: Fetcher,
        browser: "Browser | None",
    ) -> None:
        self._options = options = spec.options
        self._is_external, self._name = spec.external, spec.name
        self._checkpointer = checkpointer
        self._writer = writer = WarcWriter(spec, checkpointer.files)
        traps = None if options.follow_traps or spec.external else TrapDetector()
        self._scheduler = HostScheduler(queues, spec)
        self._url_filter = UrlFilter(spec, queues, fetcher, writer, traps)
        self._processor = PageProcessor(spec, fetcher, writer, checkpointer.counts, traps, browser)
        self._seed_paths = SeedPaths(spec.seeds) if options.scope in ("hosts", "domains") else None
        self._batch = PendingWork()
        self._responses = 0.0
        self._was_idle = False
        self._requests: set[asyncio.Task[None]] = set()
        self._error: Exception | None = None
        self._changed = asyncio.Event()
        self._committed = self._next_refresh = 0.0

    async def run(self, should_continue: Callable[[], bool]) -> None:
        """Crawl. ``should_continue`` is called after each checkpoint."""
        try:
            while self._error is None:
                if time.monotonic() >= self._commit_time():
                    self._commit()
                    if not should_continue() or self._is_finished():
                        return self._checkpointer.leave()
                self._start_requests()
                await self._wait()
            raise self._error
        finally:
            for request in self._requests:
                request.cancel()
            self._processor.close()

    def _start_requests(self) -> None:
        for _ in range(_REFUSALS_AT_ONCE):
            if not self._has_capacity() or (entry := self._scheduler.pop()) is None:
                return
            host, key, target = entry
            host.taken.add(key)
            match self._url_filter.check(host, key, target):
                case FetchResult() as refusal:
                    self._finish(host, key, refusal)
                case RobotsFetch() as robots:
                    self._launch(host, key, self._fetch_robots(host, key, target, robots))
                case Action.PROBE:
                    self._launch(host, key, self._probe(host, key, target))
                case Action.DEFER:
                    self._batch.deferred[key] = host
                    self._batch.hosts.add(host)
                case Action.FETCH:
                    self._launch(host, key, self._fetch(host, key, target))
            self._scheduler.push(host)
        self._changed.set()

    def _has_capacity(self) -> bool:
        """Each request may bring a page, so none is sent that could exceed ``max_pages``."""
        pages_left = self._checkpointer.page_budget - self._batch.pages
        return len(self._requests) < min(
            self._options.concurrency, math.inf if self._is_external else pages_left
        )

    def _launch(self, host: HostSlot, key: int, work: Coroutine[None, None, None]) -> None:
        async def run() -> None:
            try:
                await work
            except Exception as error:
                self._error = self._error or error
            self._requests.remove(request)
            self._responses += 1
            host.in_progress -= 1
            self._batch.hosts.add(host)
            self._release(host, key)

        host.in_progress += 1
        host.requests.add(key)
        request = asyncio.create_task(run())
        self._requests.add(request)

    def _release(self, host: HostSlot, key: int) -> None:
        host.requests.discard(key)
        self._scheduler.push(host)
        self._changed.set()

    async def _fetch_robots(
        self, host: HostSlot, key: int, target: FrontierUrl, robots: RobotsFetch
    ) -> None:
        file = await self._url_filter.fetch_robots(host, robots, target)
        _put_back(host, key, target)
        if file:
            origin = origin_of(target.url)
            self._batch.robots[origin] = file
            if self._options.sitemaps and target.seed and not file.failure:
                named = Robots(file).sitemaps(origin)
                self._batch.sitemaps += [FrontierUrl(url, sitemap=True) for url in named]

    async def _probe(self, host: HostSlot, key: int, target: FrontierUrl) -> None:
        await self._processor.probe(host)
        _put_back(host, key, target)
        if host.probe.is_done:
            self._batch.probed.add(host)

    async def _fetch(self, host: HostSlot, key: int, target: FrontierUrl) -> None:
        release = partial(self._release, host, key)
        if result := await self._processor.process(host, key, target, release):
            if result.original and result.original.recording != self._name:
                self._responses -= 1 - _UNCHANGED_WEIGHT
            self._finish(host, key, result)
        else:
            host.taken.remove(key)

    def _finish(self, host: HostSlot, key: int, result: FetchResult) -> None:
        host.tries.pop(key, None)
        host.pages += result.outcome is Outcome.PAGE
        host.has_uncommitted_links |= result.is_novel and bool(result.links)
        self._batch.add(host, key, result)
        if result.target.seed and result.outcome not in REACHED:
            logger.warning("No page from the seed %s: %s.", result.target.url, result.explain())
        if self._seed_paths and result.outcome is Outcome.PAGE:
            self._note_leaving_a_seed_path(self._seed_paths, result.target)

    def _note_leaving_a_seed_path(self, paths: SeedPaths, page: FrontierUrl) -> None:
        if page.seed:
            paths.add(page.url)
        elif folder := paths.folder_left_by(page.url):
            message = (
                "The crawl has left %s for the rest of the site. Use --scope paths to stay in it."
            )
            logger.info(message, folder)
            self._seed_paths = None

    async def _wait(self) -> None:
        next_request = self._scheduler.next_time if self._has_capacity() else math.inf
        seconds = min(self._commit_time(), next_request) - time.monotonic()
        timer = asyncio.get_running_loop().call_later(seconds, self._changed.set)
        await self._changed.wait()
        self._changed.clear()
        timer.cancel()

    def _commit_time(self) -> float:
        batch = self._batch
        is_stuck = self._scheduler.is_starved or batch.pages >= self._checkpointer.page_budget
        unfetched = len(batch.results) + len(batch.deferred)
        if self._responses >= BATCH_SIZE or unfetched >= _REFUSALS_AT_ONCE:
            return 0.0
        if self._was_idle and self._scheduler:
            # The shard has work again, and needs a share of the page budget for it.
            return 0.0
        if batch.hosts and is_stuck:
            return self._committed + (_STARVED_COMMIT_SECONDS if self._requests else 0.0)
        return self._committed + _COMMIT_SECONDS

    def _commit(self) -> None:
        batch, self._batch, self._responses = self._batch, PendingWork(), 0.0
        self._was_idle = not (self._scheduler or self._requests or batch.hosts)
        files = self._writer.sync()
        self._checkpointer.commit(batch, files, len(self._requests), is_idle=self._was_idle)
        for key, (host, _) in batch.results.items():
            host.taken.remove(key)
            host.families.pop(key, None)
        for key, host in batch.deferred.items():
            host.taken.remove(key)
        for host in batch.hosts:
            host.has_uncommitted_links = False
            # The checkpoint may have added better URLs than those that were read ahead.
            while host.queue and host.queue[-1][1].cash < 0:
                host.queue.pop()
        self._committed = started = time.monotonic()
        if started >= self._next_refresh or not (self._scheduler or self._requests):
            self._scheduler.refresh()
            self._next_refresh = started + _REFRESH_INTERVAL_FACTOR * (time.monotonic() - started)

    def _is_finished(self) -> bool:
        if self._requests:
            return False
        if self._checkpointer.total_pages >= self._options.max_pages and not self._is_external:
            return True
        return not (self._scheduler or self._checkpointer.may_get_work())


def _put_back(host: HostSlot, key: int, target: FrontierUrl) -> None:
    host.taken.remove(key)
    host.queue.appendleft((key, target))
