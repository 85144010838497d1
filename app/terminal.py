"""The two streams: data goes to ``out``; progress, warnings and errors go to ``err``."""

import logging
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console
from rich.text import Text

from ..progress import Progress, watch


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Fail as ``print`` does. Rich would exit with status 1."""
        raise BrokenPipeError


# Without markup, text from the web is never read as styling. A pipe gets whole lines.
out = _Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_SECONDS_BETWEEN_LINES = 10


def printable(text: str) -> str:
    """Text that cannot move the cursor, or reorder what follows it."""
    return _CONTROLS.sub("\ufffd", text)


def say(kind: str, message: str, style: str) -> None:
    """Print a message such as ``error: ...``."""
    err.print(Text.assemble((f"{kind}: ", style), printable(message)))


@contextmanager
def reporting() -> Iterator[None]:
    """Show the library's notes, warnings and progress while the block runs."""
    logger, handler = logging.getLogger("anchorrank"), _Messages()
    level, propagate = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with watch(_Bars() if sys.stderr.isatty() else _Lines()):
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            say("warning", record.getMessage(), "bold yellow")
        else:
            err.print(printable(record.getMessage()), style="dim")


class _Bars:
    """A bar for each piece of work, which vanishes when it is done."""

    def __init__(self) -> None:
        self._tasks: dict[str, bars.TaskID] = {}
        self._display = bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
            console=err,
            transient=True,
            redirect_stdout=False,
        )

    def __call__(self, progress: Progress) -> None:
        if progress.work not in self._tasks:
            self._display.start()
            self._tasks[progress.work] = self._display.add_task(progress.work, total=None)
        task = self._tasks[progress.work]
        self._display.update(task, completed=progress.done, total=progress.total)
        if progress.finished:
            self._display.remove_task(self._tasks.pop(progress.work))
            if not self._tasks:
                self._display.stop()


class _Lines:
    """For a log file: a line now and then, and none for quick work."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, progress: Progress) -> None:
        if time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES and progress.done:
            self._last = time.monotonic()
            total = f" of {progress.total:,}" if progress.total else ""
            err.print(f"{progress.work}: {progress.done:,}{total}")
