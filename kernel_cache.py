"""Keep compiled kernels on disk, and never load one that is damaged or out of date.

Numba's own cache fails on a damaged file until someone deletes it, and it notices a change only in
the kernel's own source file, not in a function or constant that was compiled into the kernel. So
this module replaces the store behind Numba's cache. That is the only use of Numba's private
attributes.
"""

import hashlib
import pickle
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any
from uuid import uuid4

_DIGEST_BYTES = hashlib.sha256().digest_size


def enable_disk_cache(dispatcher: Any, extensions: Sequence[ModuleType]) -> None:
    """Cache a Numba dispatcher's machine code, if the installation or the home can be written.

    Args:
        dispatcher: The result of ``numba.njit``.
        extensions: The modules that extend Numba. A change in one outdates the code.
    """
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        return
    cache = dispatcher._cache
    cache._cache_file = _Store(Path(cache.cache_path), dispatcher.py_func, extensions)
    cache.load_overload = partial(_load_overload, cache)


def is_on_disk(dispatcher: Any) -> bool:
    """Tell whether the dispatcher's function was compiled before, for any signature."""
    store = getattr(dispatcher._cache, "_cache_file", None)
    return isinstance(store, _Store) and any(store.paths())


def _load_overload(cache: Any, signature: object, context: object) -> object:
    """Numba would first load its whole compiler, which takes half a second."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    return cache._load_overload(signature, context)


class _Store:
    """One file for each signature. It starts with a digest of its content and of the sources."""

    def __init__(
        self, folder: Path, function: FunctionType, extensions: Sequence[ModuleType]
    ) -> None:
        self._folder, self._function = folder, function
        # An extension is used only by the kernels of its own package.
        package = function.__module__.rpartition(".")[0]
        self._extensions = [each for each in extensions if each.__package__ == package]
        module = function.__module__.rpartition(".")[2]
        self._prefix = f"{module}.{function.__name__}.{sys.implementation.cache_tag}"

    def load(self, key: object) -> object:
        with suppress(OSError):
            stored = self._path(key).read_bytes()
            digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if digest == self._digest(key, content):
                return pickle.loads(content)
        return None

    def save(self, key: object, compiled: object) -> None:
        from numba.core.serialize import dumps

        content, draft = dumps(compiled), self._folder / f"{uuid4().hex}.tmp"
        # On a full or read-only disk the kernel still runs, and is compiled again next time.
        with suppress(OSError):
            try:
                draft.write_bytes(self._digest(key, content) + content)
                draft.replace(self._path(key))
            finally:
                draft.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self.paths():
            path.unlink(missing_ok=True)

    def paths(self) -> Iterator[Path]:
        return self._folder.glob(f"{self._prefix}.*.nbc")

    def _path(self, key: Any) -> Path:
        signature, machine, _ = key
        name = hashlib.sha256(repr((signature, machine)).encode()).hexdigest()[:16]
        return self._folder / f"{self._prefix}.{name}.nbc"

    def _digest(self, key: object, content: bytes) -> bytes:
        return hashlib.sha256(self._sources + repr(key).encode() + content).digest()

    @cached_property
    def _sources(self) -> bytes:
        versions = [sys.modules[name].__version__.encode() for name in ("numba", "numpy")]
        extensions = [_file_digest(module.__file__) for module in self._extensions]
        inputs = [*versions, *extensions, *_inputs(self._function, set())]
        return hashlib.sha256(b"".join(inputs)).digest()


def _inputs(function: FunctionType, seen: set[FunctionType]) -> Iterator[bytes]:
    """Yield the source files and the constants that the compiler reads for a function."""
    seen.add(function)
    yield _file_digest(function.__code__.co_filename)
    names = sorted(_names(function.__code__))
    package = function.__module__.partition(".")[0]
    values = [function.__globals__.get(name) for name in names]
    for module in [each for each in values if isinstance(each, ModuleType)]:
        if module.__name__.partition(".")[0] == package:
            values += [vars(module).get(name) for name in names]
    for value in values:
        called = value if isinstance(value, ModuleType) else getattr(value, "py_func", value)
        if isinstance(called, FunctionType):
            if called not in seen and called.__module__.partition(".")[0] == package:
                yield from _inputs(called, seen)
        elif isinstance(value, int | float | str | bytes | tuple):
            yield repr(value).encode()
        elif hasattr(value, "dtype") and not isinstance(value, type | ModuleType):
            yield bytes(getattr(value, "data", b""))


def _names(code: CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


@cache
def _file_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()
