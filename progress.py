"""Long work says how far it has come; whoever started it decides how to show that."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Progress:
    """The state of one piece of work, such as 120 of 500 for "Crawling pages"."""

    work: str
    done: int
    total: int | None
    finished: bool = False


Observer = Callable[[Progress], None]

_observers: ContextVar[tuple[Observer, ...]] = ContextVar("observers", default=())


@contextmanager
def watch(observer: Observer) -> Iterator[None]:
    """Tell ``observer`` of all progress that is made inside the block."""
    token = _observers.set((*_observers.get(), observer))
    try:
        yield
    finally:
        _observers.reset(token)


class Tracker:
    """Reports on one piece of work, from entering a ``with`` block to leaving it."""

    def __init__(self, work: str, total: int | None = None) -> None:
        self._work = work
        self._done = 0
        self._total = total
        self._observers = _observers.get()

    def __enter__(self) -> "Tracker":
        self._report()
        return self

    def __exit__(self, *_: object) -> None:
        self._report(finished=True)

    def advance(self, steps: int = 1) -> None:
        self.update(self._done + steps, self._total)

    def update(self, done: int, total: int | None) -> None:
        self._done, self._total = done, total
        self._report()

    def _report(self, *, finished: bool = False) -> None:
        for observer in self._observers:
            observer(Progress(self._work, self._done, self._total, finished))
