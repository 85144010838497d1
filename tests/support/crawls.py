"""Crawls of loopback servers, and what they leave behind, read by another library."""

import logging
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from logging.handlers import BufferingHandler

import psutil
from warcio import ArchiveIterator

from anchorrank.crawler.items import Recording
from anchorrank.crawler.live.crawl import record_crawl
from anchorrank.crawler.options import CrawlOptions
from support.sites import Web, page


@dataclass(frozen=True)
class Crawled:
    web: Web
    recording: Recording
    warnings: list[str]

    def count(self, key):
        return self.recording.statistics.get(key, 0)

    def gaps(self, prefix):
        """The seconds between successive requests for addresses that begin with ``prefix``."""
        return [b.time - a.time for a, b in pairwise(self.web.hits(prefix))]

    def warned(self, *words):
        return any(all(word in warning for word in words) for warning in self.warnings)


@dataclass(frozen=True)
class Record:
    kind: str
    url: str
    fields: object
    http: object
    body: bytes


def crawl(workspace, web, seeds, shards=None, **options):
    """Crawl through ``web`` as a proxy and without delay, unless the options say otherwise."""
    handler, logger = BufferingHandler(10_000), logging.getLogger("anchorrank")
    handler.setLevel(logging.WARNING)
    logger.addHandler(handler)
    try:
        chosen = CrawlOptions(**{"proxy": web.url, "delay": 0, **options})
        recording = record_crawl(workspace, seeds, chosen, shards=shards)
    finally:
        logger.removeHandler(handler)
    return Crawled(web, recording, [record.getMessage() for record in handler.buffer])


def start_crawl(workspace, web, seeds, before="", arguments="", **options):
    """The same crawl in a process and process group of its own, after the code ``before``."""
    script = f"""
import signal
from anchorrank.crawler.live.crawl import Shards, record_crawl
from anchorrank.crawler.options import CrawlOptions
from anchorrank.storage import Workspace
# A test run that was started in the background passes on that Ctrl-C is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
{before}
options = CrawlOptions(**{ {"proxy": web.url, "delay": 0, **options}!r})
record_crawl(Workspace({str(workspace.path)!r}), {seeds!r}, options, {arguments})
"""
    command = [sys.executable, "-P", "-c", script]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0)


def records(recording):
    """Every record, by warcio, which raises if a digest is wrong."""
    found = []
    for path in sorted(recording.folder.glob("*.warc.gz")):
        with path.open("rb") as file:
            for record in ArchiveIterator(file, check_digests="raise"):
                fields, body = record.rec_headers, record.raw_stream.read()
                url = fields.get_header("WARC-Target-URI")
                found.append(Record(record.rec_type, url, fields, record.http_headers, body))
    return found


def recorded_pages(recording):
    """The URLs of the recorded pages, sorted, with any repeats."""
    return sorted(
        record.url
        for record in records(recording)
        if record.kind == "revisit" or (record.kind == "response" and b"<title>" in record.body)
    )


def tree_of_pages(hosts, size, **reply):
    """``size`` pages, dealt out among the hosts, where page n links to pages 3n+1 to 3n+3."""
    urls = [f"http://{hosts[number % len(hosts)]}/{number}" for number in range(size)]
    return {
        url: page(*urls[3 * number + 1 : 3 * number + 4], title=url, **reply)
        for number, url in enumerate(urls)
    }


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def spiders(module="anchorrank.crawler.live.shards.shard_process"):
    """The running descendants of this process that were started from ``module``."""
    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            found += [process] * (module in process.cmdline())
    return found


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
