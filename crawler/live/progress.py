"""The progress of a crawl, with an estimate of the time that is left."""

import time
from collections import deque
from typing import NamedTuple

from ...progress import Tracker

_WINDOW_SECONDS = 60.0
_MIN_SECONDS = 2.0


class CrawlState(NamedTuple):
    """The figures that a running crawl reports."""

    pages: int
    queued: int
    errors: int


class ProgressReporter:
    """Passes each ``CrawlState`` on to a tracker.

    The estimate divides the queue, up to ``max_pages``, by the speed of the last minute. It grows
    for as long as the crawl finds URLs faster than it fetches them.
    """

    def __init__(self, tracker: Tracker, max_pages: int) -> None:
        self._tracker = tracker
        self._max_pages = max_pages
        self._history: deque[tuple[float, int]] = deque()

    def __call__(self, state: CrawlState) -> None:
        total = max(state.pages, min(self._max_pages, state.pages + state.queued))
        errors = "1 error" if state.errors == 1 else f"{state.errors:,} errors"
        detail = f"{state.queued:,} queued, {errors}"
        self._tracker.update(state.pages, total, detail, self._seconds_left(state.pages, total))

    def _seconds_left(self, pages: int, total: int) -> float | None:
        now, history = time.monotonic(), self._history
        history.append((now, pages))
        while len(history) > 2 and history[1][0] < now - _WINDOW_SECONDS:
            history.popleft()
        then, pages_then = history[0]
        if now - then < _MIN_SECONDS or not pages_then < pages < total:
            return None
        return (total - pages) * (now - then) / (pages - pages_then)
