"""How the coders' loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on the first call, and keep the machine code on disk where there is a place."""
    return cast(Function, _Deferred(function, nogil=True, no_cfunc_wrapper=True))


def decoder(function: Function) -> Function:
    """A kernel that a file's bytes steer. Where they lead out of an array, it raises IndexError."""
    return cast(Function, _Deferred(function, nogil=True, no_cfunc_wrapper=True, boundscheck=True))


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it."""
    return cast(Function, _Deferred(function, inline="always"))


class _Deferred:
    """Stands for a Numba dispatcher, to Python and to other kernels.

    Importing Numba takes half a second, which a process that runs no kernel is spared.
    """

    def __init__(self, function: Callable[..., object], **options: object) -> None:
        self._function, self._options = function, options

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        dispatcher = numba.njit(self._function, **self._options)
        with suppress(RuntimeError):
            dispatcher.enable_caching()
        return dispatcher

    def __call__(self, *arguments: object) -> object:
        return self._dispatcher(*arguments)

    def __getattr__(self, name: str) -> object:
        return getattr(self._dispatcher, name)
