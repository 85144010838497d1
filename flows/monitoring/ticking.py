"""Talking to the Prefect server beside the work, which never waits for it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context

import httpx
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
