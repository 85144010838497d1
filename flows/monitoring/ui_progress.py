"""The steps' log and progress, passed on to the Prefect UI while they work."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import cast
from uuid import UUID

from prefect import get_run_logger
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.context import TaskRunContext
from prefect.exceptions import ObjectNotFound

from ...progress import Progress, watch
from ..redaction import redact_text
from .cancellation import best_effort, every

_SECONDS_BETWEEN_UPDATES = 3
_SECONDS_BETWEEN_LINES = 10


@contextmanager
def forwarded_log() -> Iterator[None]:
    """Copy the library's notes and warnings to the log of the task or flow that is running."""
    logger = logging.getLogger("anchorrank")
    level, handlers = logger.level, logger.handlers
    # Python prints warnings by itself only as long as there is no handler at all.
    fallback = [] if logger.hasHandlers() or not logging.lastResort else [logging.lastResort]
    logger.handlers = [*handlers, *fallback, _Forwarder()]
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    try:
        yield
    finally:
        logger.handlers = handlers
        logger.setLevel(level)


@contextmanager
def shown_progress() -> Iterator[None]:
    """Give each piece of work that takes more than a moment a bar, and now and then a log line."""
    bars = _Bars()
    try:
        with watch(bars.note), every(_SECONDS_BETWEEN_UPDATES, bars.show):
            yield
    finally:
        with best_effort():
            bars.show()


class _Forwarder(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        # A step's own threads belong to no task.
        self._flow_logger = get_run_logger()

    def emit(self, record: logging.LogRecord) -> None:
        logger = get_run_logger() if TaskRunContext.get() else self._flow_logger
        logger.log(record.levelno, redact_text(self.format(record)))


class _Bars:
    def __init__(self) -> None:
        self._latest: dict[str, Progress] = {}
        self._shown: dict[str, tuple[UUID, Progress]] = {}
        self._logged = time.monotonic()

    def note(self, progress: Progress) -> None:
        self._latest[progress.work] = progress

    def show(self) -> None:
        for progress in list(self._latest.values()):
            artifact, before = self._shown.get(progress.work, (None, None))
            if progress == before or (progress.finished and artifact is None):
                continue
            percent, text = _percent(progress), _describe(progress)
            if artifact is None:
                artifact = cast(UUID, create_progress_artifact(percent, description=text))
            else:
                with suppress(ObjectNotFound):
                    update_progress_artifact(artifact, percent, text)
            self._shown[progress.work] = (artifact, progress)
            if time.monotonic() - self._logged >= _SECONDS_BETWEEN_LINES:
                self._logged = time.monotonic()
                get_run_logger().info(text)


def _percent(progress: Progress) -> float:
    if progress.total:
        return min(100.0, round(100 * progress.done / progress.total, 1))
    return 100.0 if progress.finished else 0.0


def _describe(progress: Progress) -> str:
    total = f" of {progress.total:,}" if progress.total else ""
    return f"{progress.work}: {progress.done:,}{total}"
