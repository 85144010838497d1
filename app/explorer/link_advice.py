"""Suggested links and what-if results, with the notes that the command line would print."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

from ... import audit
from ...audit.suggestions import Prepared, suggest_from
from ...errors import UsageError
from ...storage.workspace import Workspace
from .cache import cached

Action = Literal["add", "remove"]
Change = tuple[Action, str, str]

_prepared = cached(2)(Prepared.load)


@cached(32)
def suggest(
    workspace: Workspace, url: str, by: str, n: int
) -> tuple[list[audit.Suggestion], list[str]]:
    with _collected_notes() as notes:
        return suggest_from(_prepared(workspace, by), url, n), notes


@cached(32)
def what_if(
    workspace: Workspace, changes: tuple[Change, ...], by: str, n: int
) -> tuple[list[audit.ScoreChange], list[str]]:
    add, remove = (
        [(source, target) for action, source, target in changes if action == wanted]
        for wanted in ("add", "remove")
    )
    with _collected_notes() as notes:
        return audit.what_if(workspace, add, remove, by=by, n=n), notes


def read_changes(
    actions: Sequence[Action], sources: Sequence[str], targets: Sequence[str]
) -> tuple[Change, ...]:
    """Combine the repeated parameters of a request. Rows that were left blank are skipped."""
    actions = actions or ["add"] * len(sources)
    if not len(actions) == len(sources) == len(targets):
        raise UsageError(
            "the numbers of actions, sources and targets differ.", "Give one of each for a link."
        )
    rows = zip(actions, map(str.strip, sources), map(str.strip, targets), strict=True)
    return tuple(row for row in rows if row[1] or row[2])


@contextmanager
def _collected_notes() -> Iterator[list[str]]:
    """Collect what the audit package logs in this thread, which serves one request at a time."""
    notes: list[str] = []
    thread = threading.get_ident()

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                notes.append(record.getMessage())

    logger, handler = logging.getLogger(audit.__name__), Collector()
    logger.addHandler(handler)
    try:
        yield notes
    finally:
        logger.removeHandler(handler)
