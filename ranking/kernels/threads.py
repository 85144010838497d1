"""Run kernels on several cores.

Kernels release the GIL and run on a pool of plain threads. Numba's own ``parallel=True`` is
avoided: it compiles many times slower, and without TBB it aborts the process either after a fork
or when two threads call it at once.

Work is cut into parts by the data alone, and the parts' results are combined in order, so no
result depends on the number of threads.
"""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from threading import main_thread
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")


def thread_count() -> int:
    """Return the number of cores that the process may use, or ``NUMBA_NUM_THREADS``."""
    if (limit := os.environ.get("NUMBA_NUM_THREADS", "")).isdecimal():
        return max(int(limit), 1)
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def in_parallel(task: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """Return ``task`` of each part, in order. Each thread takes the next part when it is free."""
    threads = min(len(parts), thread_count())
    # Once the main thread has ended, a pool takes no more work.
    if threads < 2 or not main_thread().is_alive():
        return [task(part) for part in parts]
    waiting = deque(enumerate(parts))
    results: dict[int, Result] = {}

    def work() -> None:
        try:
            while (taken := _take(waiting)) is not None:
                results[taken[0]] = task(taken[1])
        finally:
            waiting.clear()

    cores = _other_cores()
    helpers = [_pool(os.getpid()).submit(_on_cores, cores, work) for _ in range(threads - 1)]
    try:
        work()
    finally:
        # The caller works too, so it never waits for a helper that is in line behind other work.
        errors = [helper.exception() for helper in helpers if not helper.cancel()]
    for error in filter(None, errors):
        raise error
    return [results[index] for index in range(len(parts))]


def _take(waiting: deque[Part]) -> Part | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _other_cores() -> set[int]:
    """The cores that this thread may use and is not on; none where the system does not tell."""
    if sys.platform != "linux":
        return set()
    return os.sched_getaffinity(0) - {_libc().sched_getcpu()}


def _on_cores(cores: set[int], work: Callable[[], None]) -> None:
    """Work away from the caller's core.

    Linux wakes a thread on the core of the thread that woke it, and moves it only after a short
    task is over. On two idle cores, this saved a quarter of the time for tasks of a third of a
    millisecond. For tasks of some milliseconds it makes no difference.
    """
    if cores:
        with suppress(OSError):
            os.sched_setaffinity(0, cores)
    work()


@cache
def _libc() -> ctypes.PyDLL:
    return ctypes.PyDLL(None)


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(thread_count() - 1, "anchorrank")
