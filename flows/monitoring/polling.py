"""Requests to the Prefect server that the work itself never waits for."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context

import httpx
from prefect.context import SettingsContext, get_settings_context


@contextmanager
def best_effort() -> Iterator[None]:
    """Send each request only once, and leave the block if the server does not respond."""
    context = get_settings_context()
    # ``temporary_settings`` would validate all settings anew, which takes a tenth of a second.
    client = context.settings.client.model_copy(update={"max_retries": 0})
    settings = context.settings.model_copy(update={"client": client})
    with suppress(httpx.HTTPError), SettingsContext(profile=context.profile, settings=settings):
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
