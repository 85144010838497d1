"""Dense products that round alike on any number of cores."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which is found only once loaded.
from threadpoolctl import ThreadpoolController


class _Limit:
    """BLAS's thread count is global, so the first thread in sets it and the last out resets it."""

    def __init__(self) -> None:
        self._libraries = ThreadpoolController()
        self._restore = ExitStack()
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0

    def hold(self) -> None:
        with self._lock:
            if not self._holders:
                self._restore.enter_context(self._libraries.limit(limits=1, user_api="blas"))
            self._holders += 1

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self._restore.close()


_LIMIT = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_LIMIT.reset)


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread, because the order of its sums follows its thread count."""
    _LIMIT.hold()
    try:
        yield
    finally:
        _LIMIT.release()
