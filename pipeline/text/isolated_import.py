"""Import one module of a library without running the library's ``__init__``.

Importing NLTK for its stemmers, or bm25s for its stop lists, would take over a second, because
they import most of SciPy and Numba. The copies made here are private: ``sys.modules`` is unchanged.
"""

import builtins
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

# The stemmers import NLTK's corpora only for an option that is never turned on here.
_UNUSED = {"nltk.corpus": SimpleNamespace(stopwords=None)}


@cache
def import_isolated(name: str) -> ModuleType:
    """Return a module such as ``nltk.stem.snowball``. What it needs of its library loads alike."""
    spec = spec_from_file_location(name, _source(name))
    assert spec is not None
    assert spec.loader is not None
    module = module_from_spec(spec)

    def importer(other: str, *arguments: Any, **keywords: Any) -> object:
        wanted = arguments[2] if len(arguments) > 2 else None
        is_own = other.partition(".")[0] == name.partition(".")[0]
        isolated = _from_library(other, wanted) if is_own and wanted else None
        return isolated or builtins.__import__(other, *arguments, **keywords)

    vars(module)["__builtins__"] = {**vars(builtins), "__import__": importer}
    spec.loader.exec_module(module)
    return module


def _from_library(name: str, wanted: Sequence[str]) -> object:
    """Answer ``from name import wanted``, or return None if that needs a package's ``__init__``."""
    if _source(name).is_file():
        return import_isolated(name)
    if all(_source(f"{name}.{each}").is_file() for each in wanted):
        return SimpleNamespace(**{each: import_isolated(f"{name}.{each}") for each in wanted})
    return _UNUSED.get(name)


def _source(name: str) -> Path:
    library, *inner = name.split(".")
    if (spec := find_spec(library)) is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named {library!r}", name=library)
    *folders, file = inner or [""]
    return Path(spec.origin).parent.joinpath(*folders, f"{file}.py")
