"""Crawl loopback servers, and read the recordings with an independent library."""

import gzip
import logging
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from logging.handlers import BufferingHandler

import psutil
import pytest
from warcio import ArchiveIterator

from anchorrank.crawler.items import Recording
from anchorrank.crawler.live.crawl import record_crawl
from anchorrank.crawler.live.recording.report import read_report
from anchorrank.crawler.live.shards import shard_process
from anchorrank.crawler.live.spec import UrlIdentity
from anchorrank.crawler.options import CrawlOptions
from anchorrank.progress import watch
from support import forks
from support.sites import Web, page


@dataclass(frozen=True)
class Crawled:
    web: Web
    recording: Recording
    warnings: list[str]
    notes: list[str]

    def count(self, key):
        return self.recording.statistics.get(key, 0)

    @property
    def report(self):
        return read_report([self.recording.folder])

    def paths(self, host):
        """The paths that were requested from ``host``.test over http, in order."""
        origin = f"http://{host}.test"
        return [address.removeprefix(origin) for address in self.web.fetched(f"{origin}/")]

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


def crawl(workspace, web, seeds, shards=None, identity=UrlIdentity(), **options):
    """Crawl through ``web`` as a proxy and without delay, unless the options say otherwise."""
    handler, logger = BufferingHandler(10_000), logging.getLogger("anchorrank")
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        chosen = CrawlOptions(**{"proxy": web.url, "delay": 0, **options})
        recording = record_crawl(workspace, seeds, chosen, identity=identity, shards=shards)
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
    warnings = [each.getMessage() for each in handler.buffer if each.levelno > logging.INFO]
    notes = [each.getMessage() for each in handler.buffer if each.levelno == logging.INFO]
    return Crawled(web, recording, warnings, notes)


def tuning(folder, module, **constants):
    """A file of Scrapy settings that changes constants of a module in the crawler's process."""
    path = folder / "tuning.py"
    lines = [f"module.{name} = {value!r}" for name, value in constants.items()]
    path.write_text("\n".join([f"import anchorrank.crawler.live.{module} as module", *lines]))
    return path


def start_crawl(workspace, web, seeds, **options):
    """The same crawl in a process and process group of its own."""
    script = f"""
import signal
from anchorrank.crawler.live.crawl import record_crawl
from anchorrank.crawler.options import CrawlOptions
from anchorrank.storage import Workspace
# A test run that was started in the background passes on that Ctrl-C is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
options = CrawlOptions(**{ {"proxy": web.url, "delay": 0, **options}!r})
record_crawl(Workspace({str(workspace.path)!r}), {seeds!r}, options)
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
        if record.fields["Anchorrank-Role"] in (None, "unrendered")
        and (record.kind == "revisit" or (record.kind == "response" and b"<title>" in record.body))
    )


def stored_bytes(workspace):
    """The contents of all the workspace's files, decompressed."""
    files = [path for path in workspace.path.rglob("*") if path.is_file()]
    return b"\n".join(
        gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        for path in files
    )


def interrupt(workspace, web, seeds, after=1, **options):
    """Crawl until an exception in this process ends it, as a cancelled flow does."""

    class CancelledError(Exception):
        pass

    def cancel(progress):
        if progress.done >= after and not progress.finished:
            raise CancelledError

    with watch(cancel), pytest.raises(CancelledError):
        crawl(workspace, web, seeds, **options)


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


def spiders():
    """The running shards among the descendants of this process."""
    return [*started_from(shard_process), *forks.running()]


def started_from(module):
    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            found += [process] * (module.__name__ in process.cmdline())
    return found


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)


def refusing_other_sockets(web, log):
    """Python code that makes its process refuse every socket but those to ``web``, and log it."""
    return f"""
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.sendto"):
        address = arguments[1][:2]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        address = arguments[0], {web.server_port}
    else:
        return
    if tuple(address) != ("127.0.0.1", {web.server_port}):
        with open({str(log)!r}, "a") as log:
            print(address, file=log)
        raise OSError("refused by the test")

sys.addaudithook(refuse)
"""
