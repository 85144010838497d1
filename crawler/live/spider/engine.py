"""A shard's main loop: keep requests under way, and commit what they bring in small batches."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Coroutine
from functools import partial

from ..downloader.fetcher import Fetcher
from ..frontier.checkpoint import Checkpointer, PendingWork
from ..frontier.queues import Queues
from ..policy.politeness import HostSlot
from ..policy.robotstxt import Robots, RobotsFetch
from ..recording.writer import WarcWriter
from ..spec import ShardSpec
from ..url_records import REACHED, FetchResult, FrontierUrl, Outcome, origin_of
from .page_processor import PageProcessor
from .scheduler import HostScheduler
from .url_filter import UrlFilter

logger = logging.getLogger(__name__)

BATCH_SIZE = 32
"""The most answers that a crash can lose, apart from those under way."""

_COMMIT_SECONDS = 0.25
_STARVED_COMMIT_SECONDS = 0.02
_REFUSALS_AT_ONCE = 500
# Listing the hosts with work gets slower as hosts are found. It may take a tenth of the time.
_REFRESH_THRIFT = 10


class CrawlEngine:
    """Runs until the shard has no work, the crawl has its pages, or ``should_continue`` says no."""

    def __init__(
        self, job: ShardSpec, queues: Queues, checkpointer: Checkpointer, fetcher: Fetcher
    ) -> None:
        self._options = job.options
        self._checkpointer = checkpointer
        self._writer = WarcWriter(job, checkpointer.files)
        self._scheduler = HostScheduler(queues, job.options)
        self._url_filter = UrlFilter(job.options, queues, fetcher, self._writer)
        self._processor = PageProcessor(job, fetcher, self._writer, checkpointer.counts)
        self._batch = PendingWork()
        self._answers = 0
        self._was_idle = False
        self._requests: set[asyncio.Task[None]] = set()
        self._fault: Exception | None = None
        self._changed = asyncio.Event()
        self._committed = self._next_refresh = 0.0

    async def run(self, should_continue: Callable[[int], bool]) -> None:
        """``should_continue`` is told the crawl's number of pages after each commit."""
        try:
            while self._fault is None:
                if time.monotonic() >= self._commit_time():
                    self._commit()
                    if not should_continue(self._checkpointer.total_pages) or self._is_finished():
                        return self._checkpointer.leave()
                self._start_requests()
                await self._wait()
            raise self._fault
        finally:
            for request in self._requests:
                request.cancel()

    def _start_requests(self) -> None:
        for _ in range(_REFUSALS_AT_ONCE):
            if not self._has_room() or (turn := self._scheduler.take()) is None:
                return
            host, key, target = turn
            host.taken.add(key)
            verdict = self._url_filter.check(host, key, target)
            if isinstance(verdict, FetchResult):
                self._finish(host, key, verdict)
            elif isinstance(verdict, RobotsFetch):
                self._launch(host, key, self._look_up(host, key, target, verdict))
            else:
                self._launch(host, key, self._visit(host, key, target))
            self._scheduler.push(host)
        self._changed.set()

    def _has_room(self) -> bool:
        """Each request may bring a page, so none is sent that could be one too many."""
        pages_left = self._checkpointer.room - self._batch.pages
        return len(self._requests) < min(self._options.concurrency, pages_left)

    def _launch(self, host: HostSlot, key: int, work: Coroutine[None, None, None]) -> None:
        async def attend() -> None:
            try:
                await work
            except Exception as error:
                self._fault = self._fault or error
            self._requests.remove(request)
            self._answers += 1
            host.visits -= 1
            self._batch.hosts.add(host)
            self._release(host, key)

        host.visits += 1
        host.requests.add(key)
        request = asyncio.create_task(attend())
        self._requests.add(request)

    def _release(self, host: HostSlot, key: int) -> None:
        host.requests.discard(key)
        self._scheduler.push(host)
        self._changed.set()

    async def _look_up(
        self, host: HostSlot, key: int, target: FrontierUrl, lookup: RobotsFetch
    ) -> None:
        file = await self._url_filter.ask(host, lookup, target)
        host.taken.remove(key)
        host.next_up.appendleft((key, target))
        if file:
            origin = origin_of(target.url)
            self._batch.robots[origin] = file
            if self._options.sitemaps and target.seed and not file.fault:
                named = Robots(file).sitemaps(origin)
                self._batch.sitemaps += [FrontierUrl(url, sitemap=True) for url in named]

    async def _visit(self, host: HostSlot, key: int, target: FrontierUrl) -> None:
        release = partial(self._release, host, key)
        if visit := await self._processor.visit(host, key, target, release):
            self._finish(host, key, visit)
        else:
            host.taken.remove(key)

    def _finish(self, host: HostSlot, key: int, visit: FetchResult) -> None:
        host.tries.pop(key, None)
        host.pages += visit.outcome is Outcome.PAGE
        self._batch.add(host, key, visit)
        if visit.target.seed and visit.outcome not in REACHED:
            logger.warning("No page from the seed %s: %s.", visit.target.url, visit.explain())

    async def _wait(self) -> None:
        until = min(
            self._commit_time(), self._scheduler.next_time if self._has_room() else math.inf
        )
        timer = asyncio.get_running_loop().call_later(until - time.monotonic(), self._changed.set)
        await self._changed.wait()
        self._changed.clear()
        timer.cancel()

    def _commit_time(self) -> float:
        batch = self._batch
        is_stuck = self._scheduler.is_starved or batch.pages >= self._checkpointer.room
        if self._answers >= BATCH_SIZE or len(batch.visits) >= _REFUSALS_AT_ONCE:
            return 0.0
        if self._was_idle and self._scheduler:
            # It has work again, and needs a share of the pages for it.
            return 0.0
        if batch.hosts and is_stuck:
            return self._committed + (_STARVED_COMMIT_SECONDS if self._requests else 0.0)
        return self._committed + _COMMIT_SECONDS

    def _commit(self) -> None:
        batch, self._batch, self._answers = self._batch, PendingWork(), 0
        self._was_idle = not (self._scheduler or self._requests or batch.hosts)
        files = self._writer.sync()
        self._checkpointer.commit(batch, files, len(self._requests), is_idle=self._was_idle)
        for key, (host, _) in batch.visits.items():
            host.taken.remove(key)
            host.families.pop(key, None)
        self._committed = started = time.monotonic()
        if started >= self._next_refresh or not (self._scheduler or self._requests):
            self._scheduler.refresh()
            self._next_refresh = started + _REFRESH_THRIFT * (time.monotonic() - started)

    def _is_finished(self) -> bool:
        if self._requests:
            return False
        if self._checkpointer.total_pages >= self._options.max_pages:
            return True
        return not (self._scheduler or self._checkpointer.may_get_work())
