"""The most memory and disk that some work takes, sampled while it runs."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from .harness import own_bytes, private_bytes


@contextmanager
def sampling(take_sample: Callable[[], None], seconds: float = 0.1) -> Iterator[None]:
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            take_sample()

    with ThreadPoolExecutor(1) as pool:
        sampler = pool.submit(repeat)
        try:
            yield
        finally:
            ended.set()
    # A sampler that failed would have left the peaks too low.
    sampler.result()


def memory_now() -> dict[str, int]:
    """The bytes of this process with its workers, of this process alone, and of the largest one."""
    own = psutil.Process()
    workers = [private_bytes(child) for child in own.children()]
    command = own_bytes(own)
    return {"all": command + sum(workers), "command": command, "worker": max(workers, default=0)}


def folder_bytes(folder: Path) -> int:
    """Files may come and go meanwhile."""
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):
                total += Path(parent, name).stat().st_size
    return total
