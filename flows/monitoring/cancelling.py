"""Stopping a run when it is cancelled in the Prefect UI.

Prefect only marks such a run, and leaves the stopping to a worker. A one-off run has none, so
every run looks out for the mark itself.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from prefect import get_client
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run

from .ticking import every

_SECONDS_BETWEEN_LOOKS = 1


class Cancellation(KeyboardInterrupt):
    """A run was cancelled. The steps treat that as they treat Ctrl-C, and so stay resumable."""


@contextmanager
def cancellable() -> Iterator[None]:
    """Raise ``Cancellation`` in the block once the flow run is cancelled."""
    thread, cancelled = threading.current_thread(), threading.Event()
    if thread is not threading.main_thread():
        # Python can interrupt no other thread.
        yield
        return

    def look() -> None:
        if not cancelled.is_set() and _is_cancelled():
            cancelled.set()
            signal.pthread_kill(thread.ident or 0, signal.SIGTERM)

    def interrupt(number: int, frame: FrameType | None) -> None:
        raise Cancellation if cancelled.is_set() else KeyboardInterrupt

    before = signal.signal(signal.SIGTERM, interrupt)
    try:
        with every(_SECONDS_BETWEEN_LOOKS, look):
            yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _is_cancelled() -> bool:
    try:
        state = get_client(sync_client=True).read_flow_run(flow_run.id).state
    except ObjectNotFound:
        return True
    return state is not None and (state.is_cancelling() or state.is_cancelled())
