"""Compile the inner loops, and run them on several cores.

Kernels release the GIL and run on a pool of plain threads. Numba's own ``parallel=True`` is
avoided: it compiles many times slower, and without TBB it aborts the process either after a fork
or when two threads call it at once.

Work is cut into parts by the data alone, and the parts' results are combined in order, so no
result depends on the number of threads.
"""

import ctypes
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from threading import main_thread
from typing import TypeVar, cast

import numba

from ...kernel_cache import enable_disk_cache

Function = TypeVar("Function", bound=Callable[..., object])
Part = TypeVar("Part")
Result = TypeVar("Result")


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the machine code on disk."""
    return _compiled(function, fastmath=False)


def reducing_kernel(function: Function) -> Function:
    """A kernel whose sums the compiler may regroup, to add many terms at once."""
    return _compiled(function, fastmath={"reassoc", "contract"})


def inlined(function: Function) -> Function:
    """A step that kernels share. It becomes part of each, and so costs no call."""
    return cast(Function, numba.njit(function, forceinline=True, no_cpython_wrapper=True))


def _compiled(function: Function, **options: object) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(function, **options)
    enable_disk_cache(dispatcher)
    return cast(Function, dispatcher)


def in_parallel(task: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """``task`` of each part, in order. ``NUMBA_NUM_THREADS`` limits the threads."""
    # Once the main thread has ended, a pool takes no more work.
    if min(len(parts), numba.config.NUMBA_NUM_THREADS) < 2 or not main_thread().is_alive():
        return [task(part) for part in parts]
    pool = _pool(os.getpid())
    cores = _other_cores()
    futures = [pool.submit(_on_cores, cores, task, part) for part in parts[:-1]]
    # The caller works from the other end, so it never waits in line behind another caller.
    own = [task(parts[-1])]
    while futures and futures[-1].cancel():
        futures.pop()
        own.append(task(parts[len(futures)]))
    return [future.result() for future in futures] + own[::-1]


def _other_cores() -> set[int]:
    """The cores that this thread may use and is not on; none where the system does not tell."""
    if sys.platform != "linux":
        return set()
    return os.sched_getaffinity(0) - {_libc().sched_getcpu()}


def _on_cores(cores: set[int], task: Callable[[Part], Result], part: Part) -> Result:
    """Run a task away from the caller's core.

    Linux wakes a thread on the core of the thread that woke it, and moves it only after a short
    task is over. On two idle cores, this takes PageRank of 580,000 links from 45 ms to 34 ms. At
    3 million links it makes no difference.
    """
    if cores:
        with suppress(OSError):
            os.sched_setaffinity(0, cores)
    return task(part)


@cache
def _libc() -> ctypes.PyDLL:
    return ctypes.PyDLL(None)


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS - 1, "anchorrank")
