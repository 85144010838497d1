"""The Scrapy spider of one shard."""

import asyncio
import gc
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from scrapy import Spider
from scrapy.crawler import AsyncCrawlerProcess

from ....errors import CrawlError
from ..downloader.fetcher import Fetcher
from ..frontier import coordinator
from ..frontier.checkpoint import Checkpointer
from ..frontier.queues import Queues
from ..frontier.store import Store, open_store
from ..spec import ShardSpec
from .engine import CrawlEngine
from .settings import scrapy_settings

LEADER_SILENCE = 20.0
"""Seconds without a sign of the crawl's leader after which a remote shard stops."""


class ShardSpider(Spider):
    """Hands Scrapy's downloader one request at a time, as the SQL frontier releases them.

    Scrapy's own scheduler stays empty: its queue would not survive a crash.
    """

    name = "anchorrank"

    def __init__(self, store: Store, should_continue: Callable[[int], bool]) -> None:
        super().__init__()
        self._store = store
        self._carry_on = should_continue
        self._beat = (0, time.monotonic())
        self.fault: Exception | None = CrawlError(
            "Scrapy closed the spider before the crawl was over.",
            "Check the extensions in --scrapy-settings. The same command goes on.",
        )

    async def start(self) -> AsyncIterator[Any]:
        store, job = self._store, self._store.job
        # DNS look-ups block a thread each, and a slow one must not hold up the others.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(job.options.concurrency))
        try:
            checkpointer = Checkpointer(store)
            fetcher = Fetcher(self.crawler.engine, job, checkpointer.counts)
            await CrawlEngine(job, Queues(store), checkpointer, fetcher).run(self._is_wanted)
        except Exception as error:  # Scrapy would log it, and end as if all were well.
            self.fault = error
        else:
            self.fault = None
        return
        yield

    def _is_wanted(self, pages: int) -> bool:
        return self._carry_on(pages) and (not self._store.job.remote or self._hears_leader())

    def _hears_leader(self) -> bool:
        beat, now = coordinator.read_beat(self._store), time.monotonic()
        if beat != self._beat[0]:
            self._beat = (beat, now)
        return beat != coordinator.STOP and now < self._beat[1] + LEADER_SILENCE


def run_spider(job: ShardSpec, should_continue: Callable[[int], bool]) -> None:
    """Crawl a shard. This needs the main thread, and works once in the life of a process."""
    settings = scrapy_settings(job.options)
    process = AsyncCrawlerProcess(settings, install_root_handler=bool(settings["LOG_FILE"]))
    with open_store(job) as store:
        crawler = process.create_crawler(ShardSpider)
        task = process.crawl(crawler, store, should_continue)
        # The collector would otherwise walk all that was imported, again and again.
        gc.freeze()
        process.start(install_signal_handlers=False)
        if error := task.exception():
            raise CrawlError(
                f"Scrapy cannot start: {type(error).__name__}: {error}.",
                "Check the file that --scrapy-settings names.",
            )
        if isinstance(crawler.spider, ShardSpider) and crawler.spider.fault:
            raise crawler.spider.fault
