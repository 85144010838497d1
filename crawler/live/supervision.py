"""Runs one shard in a child process, because Scrapy wants a main thread and cannot restart."""

import json
import logging
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ...errors import CrawlError, InputError, WorkspaceError
from ...storage.sql.database import DatabaseUnavailableError
from . import child
from .job import Job

logger = logging.getLogger(__name__)

_ERRORS = {kind.__name__: kind for kind in (InputError, WorkspaceError, DatabaseUnavailableError)}
_LINES_KEPT = 10


def run_shard(job: Job, on_pages: Callable[[int], None], on_warning: Callable[[str], None]) -> None:
    """Wait for the shard to run out of work. Any exception here stops it, and can be resumed."""
    last_words: deque[str] = deque(maxlen=_LINES_KEPT)
    is_done = False
    with _child_process(job) as output:
        for line in output:
            text, _, event = line.decode(errors="replace").rstrip().partition(child.EVENT)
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


def run_remote_shard(job: Job) -> list[str]:
    """Run a shard for a leader elsewhere, who reads the progress from SQL; give its warnings."""
    warnings: list[str] = []
    run_shard(job, lambda _: None, warnings.append)
    return warnings


@contextmanager
def _child_process(job: Job) -> Iterator[IO[bytes]]:
    # -P keeps the current folder from hiding a library. The user's middlewares may lie there, or
    # anywhere on this process's path, so the child adds those at the end.
    command = [sys.executable, "-P", "-m", child.__name__]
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
                process.wait(child.GRACE + 1)
        finally:
            process.kill()
            process.wait()
            process.stdout.close()
