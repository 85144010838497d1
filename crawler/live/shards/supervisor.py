"""A crawl whose shards run elsewhere, while its leader watches them through the frontier.

Runs one shard in a child process, because Scrapy wants a main thread and cannot restart.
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
from ..spec import ShardSpec
from . import shard_process

logger = logging.getLogger(__name__)

_ERRORS = {kind.__name__: kind for kind in (InputError, WorkspaceError, DatabaseUnavailableError)}
_LINES_KEPT = 10


def run_shard(
    job: ShardSpec, on_pages: Callable[[int], None], on_warning: Callable[[str], None]
) -> None:
    """Wait for the shard to run out of work. Any exception here stops it, and can be resumed."""
    last_words: deque[str] = deque(maxlen=_LINES_KEPT)
    is_done = False
    with _child_process(job) as output:
        for line in output:
            text, _, event = line.decode(errors="replace").rstrip().partition(shard_process.EVENT)
            if text:
                logger.debug("%s", text)
                last_words.append(text)
            match json.JSONDecoder().raw_decode(event)[0] if event else None:
                case ["pages", pages]:
                    on_pages(pages)
                case ["warning", message]:
                    on_warning(message)
                case ["error", kind, problem, advice]:
                    raise _ERRORS.get(kind, CrawlError)(problem, advice)
                case ["done"]:
                    is_done = True
                    break
    if not is_done:
        raise CrawlError(
            "\n".join(["the crawler's process ended before the crawl did.", *last_words]),
            "The same command goes on where it stopped.",
        )


def run_remote_shard(job: ShardSpec) -> list[str]:
    """Run a shard for a leader elsewhere, who reads the progress from SQL; give its warnings."""
    warnings: list[str] = []
    run_shard(job, lambda _: None, warnings.append)
    return warnings


@contextmanager
def _child_process(job: ShardSpec) -> Iterator[IO[bytes]]:
    # -P keeps the current folder from hiding a library. The user's middlewares may lie there, or
    # anywhere on this process's path, so the child adds those at the end.
    command = [sys.executable, "-P", "-m", shard_process.__name__]
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT)
    assert process.stdin
    assert process.stdout
    try:
        with suppress(BrokenPipeError):
            process.stdin.write(pickle.dumps([*sys.path, str(Path.cwd())]) + pickle.dumps(job))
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


_BEAT_SECONDS = 0.5


@dataclass(frozen=True, slots=True)
class Shards:
    """A way to run a crawl in ``count`` parts, among which the hosts are split by hash.

    ``map(function, jobs)`` runs a picklable function on each picklable job, wherever it likes,
    and gives the results. The jobs need not run at the same time, and one that was killed may be
    run again. It is called anew for as long as work is left.
    """

    count: int
    map: Callable[[Callable[[ShardSpec], list[str]], Sequence[ShardSpec]], Iterable[list[str]]]

    def __post_init__(self) -> None:
        if self.count < 1:
            raise UsageError(f"a crawl cannot have {self.count} shards.", "Give it one or more.")

    def run_round(self, job: ShardSpec, on_pages: Callable[[int], None]) -> None:
        jobs = [replace(job, shard=shard, remote=True) for shard in range(self.count)]
        with _beating(job, on_pages):
            for warning in itertools.chain.from_iterable(self.map(run_remote_shard, jobs)):
                logger.warning("%s", warning)


@contextmanager
def _beating(job: ShardSpec, on_pages: Callable[[int], None]) -> Iterator[None]:
    """Show the shards that their leader is alive, and tell them to stop when the block ends."""
    is_over = threading.Event()

    def beat() -> None:
        # Without the database the shards fail too, and their error is the one to report.
        with suppress(WorkspaceError), open_store(job) as store:
            for count in itertools.count(1):
                if is_over.wait(_BEAT_SECONDS):
                    break
                coordinator.set_beat(store, count)
                on_pages(store.pages())
            coordinator.set_beat(store, coordinator.STOP)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(beat,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()
