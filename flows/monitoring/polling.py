"""Requests to the Prefect server that the work itself never waits for."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context

import httpx
from prefect.settings import temporary_settings


@contextmanager
def best_effort() -> Iterator[None]:
    """Send each request only once, and leave the block if the server does not respond."""
    with suppress(httpx.HTTPError), temporary_settings({"client.max_retries": 0}):
        yield


@contextmanager
def repeating(seconds: float, action: Callable[[], None]) -> Iterator[None]:
    """Repeat ``action`` in another thread, in the context of the flow run, until the block ends."""
    stopped = threading.Event()

    def repeat() -> None:
        while not stopped.wait(seconds):
            with best_effort():
                action()

    thread = threading.Thread(target=copy_context().run, args=[repeat], daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()
