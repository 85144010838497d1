"""The child process of a shard: it reads a spec from standard input, and prints events.

It stops when its standard input closes, which happens however the parent ends.
"""

import importlib
import json
import logging
import os
import pickle
import signal
import sys
import sysconfig
import threading
import time
import traceback

from ....errors import AnchorrankError
from ..downloader.masking import SECRETS
from ..progress import CrawlState

EVENT = "\x1eanchorrank "
"""Marks the lines that are events among whatever else the user's middlewares print."""
EARLY = "--early"
"""The argument of a child that is started before its spec is known."""
GRACE = 3.0
"""Seconds that a child gets to commit its batch and to close what the user has plugged in."""

_MAX_WARNINGS_OF_A_KIND = 20
_OPEN_FILES = 10_240
# With this many seeds, pages come quickly from the start, and the parser is sure to be needed.
_MANY_SEEDS = 20
# They log every connection that a server closes abruptly, which the user cannot act on.
_NOISY_LIBRARIES = ("asyncio", "aiohttp")
_OWN_LOGGER = "anchorrank.crawler"


class _Parent(logging.Handler):
    """Sends events and log records to the parent, and notices when it says to stop."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self.wants_stop = threading.Event()
        self._warnings: dict[object, int] = {}

    def send(self, *event: object) -> None:
        try:
            print(EVENT + json.dumps(event), file=sys.__stdout__, flush=True)
        except OSError:
            self.wants_stop.set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING and not record.name.startswith(_OWN_LOGGER):
            return
        if record.name.partition(".")[0] in _NOISY_LIBRARIES:
            print(SECRETS.mask_message(record.getMessage()), file=sys.stderr)
            return
        kind = (record.pathname, record.lineno)
        count = self._warnings[kind] = self._warnings.get(kind, 0) + 1
        if count <= _MAX_WARNINGS_OF_A_KIND:
            more = " Further such warnings are left out." * (count == _MAX_WARNINGS_OF_A_KIND)
            cause = f" ({_describe(record.exc_info[1])})" if record.exc_info else ""
            message = SECRETS.mask_message(record.getMessage() + cause + more)
            self.send("log", min(record.levelno, logging.WARNING), message)

    def report(self, state: CrawlState) -> None:
        self.send("progress", *state)

    def watch(self) -> None:
        """Start the threads that end this process even if its main thread is stuck."""
        for target in (self._await_closing, self._enforce_stop):
            threading.Thread(target=target, daemon=True).start()

    def _await_closing(self) -> None:
        os.read(sys.stdin.fileno(), 1)
        self.wants_stop.set()

    def _enforce_stop(self) -> None:
        # A fork of the parent may keep the pipe open after the parent's death.
        parent = os.getppid()
        while not self.wants_stop.wait(0.5) and os.getppid() == parent:
            pass
        self.wants_stop.set()
        time.sleep(GRACE)
        os._exit(1)


def _describe(error: BaseException | None) -> str:
    """Name an error and the last line that it passed outside the installed libraries."""
    frames = traceback.extract_tb(error.__traceback__) if error else []
    libraries = (sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"), "<")
    own = [frame for frame in frames if not frame.filename.startswith(libraries)]
    return f"{error!r} at {own[-1].filename}, line {own[-1].lineno}" if own else repr(error)


def _allow_more_open_files() -> None:
    """Each host of a broad crawl keeps a connection, and some systems allow only 256 by default."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
        if 0 <= soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def main() -> None:
    parent = _Parent()
    # Ctrl-C reaches the whole process group. The parent decides what happens.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: parent.wants_stop.set())
    if EARLY in sys.argv:
        importlib.import_module("..spider.spider", __package__)
    sys.path += [entry for entry in pickle.load(sys.stdin.buffer) if entry not in sys.path]
    spec = pickle.load(sys.stdin.buffer)
    parent.watch()
    logging.getLogger().addHandler(parent)
    logging.getLogger(_OWN_LOGGER).setLevel(logging.INFO)
    _allow_more_open_files()

    if len(spec.seeds) >= _MANY_SEEDS and not (spec.external or spec.options.spider):
        from ..spider.parser_process import start_parser

        start_parser()

    from filelock import FileLock

    from ..frontier.store import explaining_write_errors

    if spec.options.spider:
        from ..recorder.user_spider import run_user_spider as run
    else:
        from ..spider.spider import run_spider as run

    try:
        # The child of a killed parent may still be committing its last batch.
        with explaining_write_errors(spec), FileLock(spec.lock):
            run(spec, parent.report, parent.wants_stop.is_set)
    except AnchorrankError as error:
        parent.send(
            "error", type(error).__name__, SECRETS.mask_message(error.problem), error.advice
        )
    else:
        if not parent.wants_stop.is_set():
            parent.send("done")
    # A DNS look-up that hangs would keep the interpreter from ending.
    os._exit(0)


if __name__ == "__main__":
    main()
