"""Compile the inner loops of the encoders, decoders and scanners."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

from ..kernel_cache import enable_disk_cache

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on the first call, and keep the machine code on disk."""
    return cast(Function, _Deferred(function, nogil=True, no_cfunc_wrapper=True))


def decoder(function: Function) -> Function:
    """A kernel that reads a file's bytes, and so checks bounds and raises IndexError."""
    return cast(Function, _Deferred(function, nogil=True, no_cfunc_wrapper=True, boundscheck=True))


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it."""
    return cast(Function, _Deferred(function, inline="always"))


class _Deferred:
    """A proxy for a Numba dispatcher, which Python and other kernels can call.

    Importing Numba takes half a second, so it waits until a kernel is used.
    """

    def __init__(self, function: Callable[..., object], **options: object) -> None:
        self._function, self._options = function, options

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        dispatcher = numba.njit(self._function, **self._options)
        enable_disk_cache(dispatcher)
        return dispatcher

    def __call__(self, *arguments: object) -> object:
        return self._dispatcher(*arguments)

    def __getattr__(self, name: str) -> object:
        return getattr(self._dispatcher, name)
