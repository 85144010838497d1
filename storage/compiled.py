"""How the coders' loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on the first call, and keep the machine code on disk where there is a place."""
    dispatcher = numba.njit(function, nogil=True, no_cfunc_wrapper=True)
    with suppress(RuntimeError):
        dispatcher.enable_caching()
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it."""
    return cast(Function, numba.njit(function, inline="always"))
