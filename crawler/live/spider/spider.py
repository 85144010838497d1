"""The Scrapy spider of one shard."""

import asyncio
import gc
import logging
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack
from typing import Any

from scrapy import Spider
from scrapy.crawler import AsyncCrawlerProcess

from ....errors import CrawlError
from ..downloader.cookies import PersistentCookies
from ..downloader.fetcher import Fetcher
from ..frontier import coordinator
from ..frontier.checkpoint import Checkpointer
from ..frontier.queues import Queues
from ..frontier.store import Store, open_store
from ..progress import CrawlState
from ..spec import ShardSpec
from .engine import CrawlEngine
from .settings import scrapy_settings

HEARTBEAT_TIMEOUT = 20.0
"""A remote shard stops after this many seconds without a heartbeat from the crawl's leader."""

# Nearly all of a request's objects are freed without the garbage collector.
_ALLOCATIONS_PER_COLLECTION = 20_000
_PROGRESS_SECONDS = 0.1
# Counting the queue gets slower as it grows. It may take a fiftieth of the time.
_PROGRESS_INTERVAL_FACTOR = 50


class ShardSpider(Spider):
    """Hands Scrapy's downloader one request at a time, as the SQL frontier releases them.

    Scrapy's own scheduler stays empty, because its queue would not survive a crash.
    """

    name = "anchorrank"

    def __init__(
        self, store: Store, report: Callable[[CrawlState], None], must_stop: Callable[[], bool]
    ) -> None:
        super().__init__()
        self._store = store
        self._report = report
        self._must_stop = must_stop
        self._cookies: PersistentCookies | None = None
        self._heartbeat = (0, time.monotonic())
        self._next_report = 0.0
        self.error: Exception | None = CrawlError(
            "Scrapy closed the spider before the crawl was over.",
            "Check the extensions in --scrapy-settings. Then run the same command again to resume.",
        )

    async def start(self) -> AsyncIterator[Any]:
        try:
            await self._crawl(self._store.spec)
        except Exception as error:  # Scrapy would log it, and then end as if all were well.
            self.error = error
        else:
            self.error = None
        return
        yield

    async def _crawl(self, spec: ShardSpec) -> None:
        # Each DNS look-up blocks a thread, and a slow one must not hold up the others.
        executor = ThreadPoolExecutor(spec.options.concurrency)
        asyncio.get_running_loop().set_default_executor(executor)
        checkpointer = Checkpointer(self._store)
        fetcher = Fetcher(self.crawler.engine, spec, checkpointer.counts)
        self._cookies = self.crawler.get_downloader_middleware(PersistentCookies)
        async with AsyncExitStack() as stack:
            if self._cookies:
                self._cookies.load(spec.folder)
                stack.callback(self._cookies.save, spec.folder, spec.shard, now=True)
            browser = None
            if spec.options.render and not spec.external:
                from ..rendering.browser import open_browser

                opening = open_browser(spec.options, fetcher, self._cookies, self.settings)
                browser = await stack.enter_async_context(opening)
            engine = CrawlEngine(spec, Queues(self._store), checkpointer, fetcher, browser)
            await engine.run(self._after_checkpoint)

    def _after_checkpoint(self) -> bool:
        """Return whether to continue."""
        spec = self._store.spec
        if self._cookies:
            self._cookies.save(spec.folder, spec.shard)
        if not spec.remote and (started := time.monotonic()) >= self._next_report:
            self._report(self._store.state())
            interval = _PROGRESS_INTERVAL_FACTOR * (time.monotonic() - started)
            self._next_report = started + max(interval, _PROGRESS_SECONDS)
        return not self._must_stop() and (not spec.remote or self._leader_is_alive())

    def _leader_is_alive(self) -> bool:
        heartbeat, now = coordinator.read_heartbeat(self._store), time.monotonic()
        if heartbeat != self._heartbeat[0]:
            self._heartbeat = (heartbeat, now)
        return heartbeat != coordinator.STOP and now < self._heartbeat[1] + HEARTBEAT_TIMEOUT


def run_spider(
    spec: ShardSpec, report: Callable[[CrawlState], None], must_stop: Callable[[], bool]
) -> None:
    """Crawl a shard. This needs the main thread, and works only once in the life of a process."""
    settings = scrapy_settings(spec.options)
    process = AsyncCrawlerProcess(settings, install_root_handler=bool(settings["LOG_FILE"]))
    if not settings["LOG_FILE"]:
        # Scrapy would build a debug record for each response, which nobody reads.
        logging.getLogger("scrapy").setLevel(logging.WARNING)
    with open_store(spec) as store:
        crawler = process.create_crawler(ShardSpider)
        task = process.crawl(crawler, store, report, must_stop)
        # The garbage collector would otherwise scan all imported modules again and again.
        gc.freeze()
        gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
        process.start(install_signal_handlers=False)
        if error := task.exception():
            raise CrawlError(
                f"Scrapy cannot start: {type(error).__name__}: {error}.",
                "Check the file that --scrapy-settings names.",
            )
        if isinstance(crawler.spider, ShardSpider) and crawler.spider.error:
            raise crawler.spider.error
