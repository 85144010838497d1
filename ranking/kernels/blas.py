"""Make BLAS and LAPACK round the same way on any number of cores."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

# By process, since a fork may copy a lock that is held.
_TURNS: dict[int, threading.Lock] = {}


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread, because the order of its sums follows its thread count.

    That count belongs to the whole process, so callers take turns.
    """
    with _TURNS.setdefault(os.getpid(), threading.Lock()), threadpool_limits(1, "blas"):
        yield
