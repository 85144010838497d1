"""Finds the links to follow on a page: at first in this process, then in one of its own.

Parsing is half the work of a quick crawl. A second process does it on another core, and keeps a
huge page from stalling the downloads. It ends when its standard input closes.
"""

import asyncio
import os
import pickle
import struct
import subprocess
import sys
import time
from collections import deque
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from ....errors import CrawlError
from ....storage.graph_types import LinkFlag
from ...html.page import extract_page

SECONDS_BEFORE_HELP = 0.25
"""A crawl that parses for less than this is over before a second process could pay off."""

# The extractor loads compiled code for larger pages, which would stall the downloads.
_SMALL_PAGE_BYTES = 8_000
_NOFOLLOW = int(LinkFlag.NOFOLLOW)
_LENGTH = struct.Struct("<Q")
_PIPE_BYTES = 1 << 20


class Document(NamedTuple):
    body: bytes
    url: str
    content_type: str
    robots_header: str
    max_links: int


class Outlinks(NamedTuple):
    """The distinct links that may be followed, and the number of links past the limit."""

    links: list[str]
    refresh: str | None
    links_over_limit: int


def read_leads(document: Document) -> Outlinks:
    body, url, content_type, robots_header, max_links = document
    page = extract_page(
        body, url, content_type, robots_header, max_links=max_links, links_only=True
    )
    flagged = zip(page.targets, page.flags, strict=True)
    links = dict.fromkeys([link for link, flags in flagged if not flags & _NOFOLLOW])
    links.pop(url, None)
    return Outlinks(list(links), page.refresh, page.dropped.get("links-per-page", 0))


class LinkReader:
    """Answers in the order of asking, so that links enter the frontier in a repeatable order."""

    def __init__(self) -> None:
        self._seconds = 0.0
        self._listener: asyncio.Task[None] | None = None
        self._has_started = asyncio.Event()
        self._pipe: asyncio.WriteTransport | None = None
        self._asked: deque[asyncio.Future[Outlinks]] = deque()

    async def read(self, document: Document) -> Outlinks:
        if self._listener is None and self._needs_help(document):
            self._listener = asyncio.create_task(self._listen())
            self._listener.add_done_callback(lambda _: self._has_started.set())
        if self._listener:
            await self._has_started.wait()
        if self._pipe:
            self._pipe.write(_frame(document))
            self._asked.append(asyncio.get_running_loop().create_future())
            return await self._asked[-1]
        started = time.process_time()
        leads = read_leads(document)
        self._seconds += time.process_time() - started
        return leads

    def _needs_help(self, document: Document) -> bool:
        return len(document.body) > _SMALL_PAGE_BYTES or self._seconds >= SECONDS_BEFORE_HELP

    async def _listen(self) -> None:
        process, loop = start_parser(), asyncio.get_running_loop()
        replies = asyncio.StreamReader(_PIPE_BYTES)
        await loop.connect_read_pipe(lambda: asyncio.StreamReaderProtocol(replies), process.stdout)
        pipe, _ = await loop.connect_write_pipe(asyncio.Protocol, process.stdin)
        with suppress(asyncio.IncompleteReadError):
            # An empty frame says that it is ready.
            await replies.readexactly(_LENGTH.size)
            self._pipe = pipe
            self._has_started.set()
            while True:
                (length,) = _LENGTH.unpack(await replies.readexactly(_LENGTH.size))
                leads = Outlinks(*pickle.loads(await replies.readexactly(length)))
                if not (asked := self._asked.popleft()).cancelled():
                    asked.set_result(leads)
        self._pipe = None
        pipe.close()
        process.wait()
        for asked in self._asked:
            if not asked.cancelled():
                asked.set_exception(_parser_died())


@cache
def start_parser() -> subprocess.Popen[bytes]:
    """This process's one parser. Started early, it gets ready while Scrapy is being imported."""
    pipe = subprocess.PIPE
    return subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=pipe, stdout=pipe)


def _parser_died() -> CrawlError:
    return CrawlError(
        "the process that parses the crawl's pages has died.",
        "The same command goes on where it stopped.",
    )


def _frame(values: Document | Outlinks) -> bytes:
    data = pickle.dumps(tuple(values))
    return _LENGTH.pack(len(data)) + data


def _widen_pipes() -> None:
    """With room for only a page or two, each process would keep waiting for the other."""
    if sys.platform == "linux":
        import fcntl

        for stream in (sys.stdin, sys.stdout):
            with suppress(OSError):
                fcntl.fcntl(stream, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def main() -> None:
    _widen_pipes()
    # The compiled code is loaded now, and not when the first large page is waiting.
    read_leads(Document(b"<p>" * _SMALL_PAGE_BYTES, "http://a.invalid/", "text/html", "", 1))
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    reply = _LENGTH.pack(0)
    # Each of these means that the spider has gone.
    with suppress(BrokenPipeError, struct.error, EOFError, pickle.UnpicklingError):
        while True:
            sink.write(reply)
            sink.flush()
            (length,) = _LENGTH.unpack(source.read(_LENGTH.size))
            reply = _frame(read_leads(Document(*pickle.loads(source.read(length)))))
    # The usual way out would try the closed pipe again.
    os._exit(0)


if __name__ == "__main__":
    main()
