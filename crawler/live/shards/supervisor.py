"""Run shards and supervise them: in a child process here, or on a cluster's workers.

Each shard needs a process of its own, because Scrapy needs the main thread and cannot restart.
"""

import contextvars
import itertools
import json
import logging
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from ....errors import CrawlError, InputError, UsageError, WorkspaceError
from ....storage.sql.database import DatabaseUnavailableError
from ..frontier import coordinator
from ..frontier.store import open_store
from ..progress import CrawlState
from ..spec import ShardSpec
from . import shard_process

_started_early: list[subprocess.Popen[bytes]] = []

logger = logging.getLogger(__name__)

LogEntry = tuple[int, str]
"""A level and a message."""

_ERRORS = {
    kind.__name__: kind
    for kind in (InputError, UsageError, WorkspaceError, DatabaseUnavailableError)
}
_LINES_KEPT = 10
_HEARTBEAT_SECONDS = 0.5


def run_shard(
    spec: ShardSpec, on_progress: Callable[[CrawlState], None], log: Callable[[int, str], None]
) -> None:
    """Run a shard until it has no work. An exception here stops it, and the crawl can resume."""
    last_lines: deque[str] = deque(maxlen=_LINES_KEPT)
    is_done = False
    with _child_process(spec) as output:
        for line in output:
            text, _, event = line.decode(errors="replace").rstrip().partition(shard_process.EVENT)
            if text:
                logger.debug("%s", text)
                last_lines.append(text)
            match json.JSONDecoder().raw_decode(event)[0] if event else None:
                case ["progress", *counts]:
                    on_progress(CrawlState(*counts))
                case ["log", level, message]:
                    log(level, message)
                case ["error", kind, problem, advice]:
                    raise _ERRORS.get(kind, CrawlError)(problem, advice)
                case ["done"]:
                    is_done = True
                    break
    if not is_done:
        raise CrawlError(
            "\n".join(["the crawler's process ended before the crawl did.", *last_lines]),
            f"Run the same command again to {'start over' if spec.options.spider else 'resume'}.",
        )


def run_remote_shard(spec: ShardSpec) -> list[LogEntry]:
    """Run a shard on a worker, and return its log. The leader reads its progress from SQL."""
    entries: list[LogEntry] = []
    run_shard(spec, lambda _: None, lambda *entry: entries.append(entry))
    return entries


def start_shard_process(*arguments: str) -> subprocess.Popen[bytes]:
    # -P keeps the current folder from hiding a library. The user's middlewares may be there, or
    # anywhere on this process's path, so the child adds those at the end.
    command = [sys.executable, "-P", "-m", shard_process.__name__, *arguments]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT)


@contextmanager
def shard_started_early() -> Iterator[None]:
    """Let a child import Scrapy now, for the first crawl of the block."""
    process = start_shard_process(shard_process.EARLY)
    _started_early.append(process)
    try:
        yield
    finally:
        if process in _started_early:
            _started_early.remove(process)
            with process:
                process.kill()


@contextmanager
def _child_process(spec: ShardSpec) -> Iterator[IO[bytes]]:
    try:
        process = _started_early.pop()
    except IndexError:
        process = start_shard_process()
    assert process.stdin
    assert process.stdout
    try:
        with suppress(BrokenPipeError):
            process.stdin.write(pickle.dumps([*sys.path, str(Path.cwd())]) + pickle.dumps(spec))
            process.stdin.flush()
        yield process.stdout
    finally:
        try:
            with suppress(BrokenPipeError):
                process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(shard_process.GRACE + 1)
        finally:
            process.kill()
            process.wait()
            process.stdout.close()


@dataclass(frozen=True, slots=True)
class Shards:
    """A way to run a crawl in ``count`` parts, among which the hosts are split by hash.

    ``map(function, specs)`` runs a picklable function on each picklable spec, wherever it likes,
    and returns the results. The specs need not run at the same time, and one that was killed may be
    run again. It is called again for as long as work is left.
    """

    count: int
    map: Callable[
        [Callable[[ShardSpec], list[LogEntry]], Sequence[ShardSpec]], Iterable[list[LogEntry]]
    ]

    def __post_init__(self) -> None:
        if self.count < 1:
            raise UsageError(f"a crawl cannot have {self.count} shards.", "Give it one or more.")

    def run_round(self, spec: ShardSpec, on_progress: Callable[[CrawlState], None]) -> None:
        specs = [replace(spec, shard=shard, remote=True) for shard in range(self.count)]
        with _sending_heartbeats(spec, on_progress):
            entries = itertools.chain.from_iterable(self.map(run_remote_shard, specs))
            for level, message in dict.fromkeys(entries):
                logger.log(level, "%s", message)


@contextmanager
def _sending_heartbeats(
    spec: ShardSpec, on_progress: Callable[[CrawlState], None]
) -> Iterator[None]:
    """Show the shards that their leader is alive, and tell them to stop when the block ends."""
    is_over = threading.Event()

    def send() -> None:
        # Without the database the shards fail too, and their error is the one to report.
        with suppress(WorkspaceError), open_store(spec) as store:
            for count in itertools.count(1):
                if is_over.wait(_HEARTBEAT_SECONDS):
                    break
                coordinator.set_heartbeat(store, count)
                on_progress(store.state())
            coordinator.set_heartbeat(store, coordinator.STOP)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(send,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()
