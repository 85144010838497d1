"""A crawl whose shards run elsewhere, while its leader watches them through the frontier."""

import contextvars
import itertools
import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from ...errors import UsageError, WorkspaceError
from .frontier import ledger
from .frontier.store import open_store
from .job import Job
from .supervision import run_remote_shard

logger = logging.getLogger(__name__)

_BEAT_SECONDS = 0.5


@dataclass(frozen=True, slots=True)
class Shards:
    """A way to run a crawl in ``count`` parts, among which the hosts are split by hash.

    ``map(function, jobs)`` runs a picklable function on each picklable job, wherever it likes,
    and gives the results. The jobs need not run at the same time, and one that was killed may be
    run again. It is called anew for as long as work is left.
    """

    count: int
    map: Callable[[Callable[[Job], list[str]], Sequence[Job]], Iterable[list[str]]]

    def __post_init__(self) -> None:
        if self.count < 1:
            raise UsageError(f"a crawl cannot have {self.count} shards.", "Give it one or more.")

    def run_round(self, job: Job, on_pages: Callable[[int], None]) -> None:
        jobs = [replace(job, shard=shard, remote=True) for shard in range(self.count)]
        with _beating(job, on_pages):
            for warning in itertools.chain.from_iterable(self.map(run_remote_shard, jobs)):
                logger.warning("%s", warning)


@contextmanager
def _beating(job: Job, on_pages: Callable[[int], None]) -> Iterator[None]:
    """Show the shards that their leader is alive, and tell them to stop when the block ends."""
    is_over = threading.Event()

    def beat() -> None:
        # Without the database the shards fail too, and their error is the one to report.
        with suppress(WorkspaceError), open_store(job) as store:
            for count in itertools.count(1):
                if is_over.wait(_BEAT_SECONDS):
                    break
                ledger.set_beat(store, count)
                on_pages(store.pages())
            ledger.set_beat(store, ledger.STOP)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(beat,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()
