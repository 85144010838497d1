"""Stopping a run when it is cancelled in the Prefect UI.

Prefect only changes the state of such a run, and expects a worker to stop it. The runs of ``run``
and ``serve`` have no worker, so every run polls its own state.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from prefect import get_client
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run

from ..platform_support import has_posix_signals
from .polling import repeating

_SECONDS_BETWEEN_POLLS = 1


class Cancellation(KeyboardInterrupt):
    """A run was cancelled. The steps handle this like Ctrl-C, so a crawl can be resumed."""


@contextmanager
def cancellable() -> Iterator[None]:
    """Raise ``Cancellation`` in the block once the flow run is cancelled."""
    thread, cancelled = threading.current_thread(), threading.Event()
    if thread is not threading.main_thread() or not has_posix_signals():
        # Only a signal interrupts a blocking call, and only in the main thread.
        yield
        return

    def poll() -> None:
        if not cancelled.is_set() and _is_cancelled():
            cancelled.set()
            signal.pthread_kill(thread.ident or 0, signal.SIGTERM)

    def interrupt(number: int, frame: FrameType | None) -> None:
        raise Cancellation if cancelled.is_set() else KeyboardInterrupt

    before = signal.signal(signal.SIGTERM, interrupt)
    try:
        with repeating(_SECONDS_BETWEEN_POLLS, poll):
            yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _is_cancelled() -> bool:
    try:
        state = get_client(sync_client=True).read_flow_run(flow_run.id).state
    except ObjectNotFound:
        return True
    return state is not None and (state.is_cancelling() or state.is_cancelled())
