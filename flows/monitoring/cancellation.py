"""Stopping a run when it is cancelled in the Prefect UI.

Prefect only marks such a run, and leaves the stopping to a worker. A one-off run has none, so
every run looks out for the mark itself.

Talking to the Prefect server beside the work, which never waits for it.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from types import FrameType

import httpx
from prefect import get_client
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run
from prefect.settings import temporary_settings


@contextmanager
def best_effort() -> Iterator[None]:
    """Ask the server once, and leave the block if it does not answer."""
    with suppress(httpx.HTTPError), temporary_settings({"client.max_retries": 0}):
        yield


@contextmanager
def every(seconds: float, action: Callable[[], None]) -> Iterator[None]:
    """Repeat ``action`` on another thread, within the flow run, until the block ends."""
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            with best_effort():
                action()

    thread = threading.Thread(target=copy_context().run, args=[repeat], daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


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
