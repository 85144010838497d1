"""The rankers that a run can use: those built in, and those that users register or install."""

import re
import runpy
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, TypeVar

from ...errors import AnchorrankError, InputError, UsageError
from ..validation import did_you_mean
from .context import Ranker
from .rankers.built_in import BUILT_IN
from .rankers.plugins import run_plugin

ENTRY_POINTS = "anchorrank.rankers"

Function = TypeVar("Function", bound=Callable[..., Any])

_registered: dict[str, Ranker] = {}
# A plugin's rankers belong to the run that named the plugin, not to the whole process.
_plugged_in: ContextVar[dict[str, Ranker]] = ContextVar("plugged_in")


def register_ranker(function: Function, *, name: str | None = None) -> Function:
    """Add a function to the rankers of every run. It can be used as a decorator.

    The function gets a SciPy CSR array in which ``A[i, j]`` means that i links to j and, if it has
    a parameter ``names``, the nodes' names as an Arrow array. It returns a score for each node,
    or the result of a function of ``anchorrank.ranking``.

    Args:
        function: The ranker.
        name: The name of the ranker and of its score. By default the function's own, with
            hyphens for underscores.

    Returns:
        The function, unchanged.
    """
    if not callable(function):
        raise UsageError(
            f"{function!r} is not a function.",
            'Use @register_ranker on a function, or call register_ranker(function, name="...").',
        )
    name = name or getattr(function, "__name__", "").replace("_", "-").lower()
    if not re.fullmatch(r"[a-z][a-z0-9-]{0,39}", name):
        raise UsageError(
            f'"{name}" cannot be the name of a ranker.',
            "Use up to 40 lower-case letters, digits and hyphens.",
        )
    if any(name in (ranker.name, *ranker.scores) for ranker in BUILT_IN):
        raise UsageError(f'"{name}" is the name of a built-in ranker or score.', "Choose another.")
    _plugged_in.get(_registered)[name] = Ranker(name, partial(run_plugin, function))
    return function


def choose_rankers(names: Sequence[str], plugins: Sequence[Path]) -> list[Ranker]:
    """Return the rankers with these names or scores, or all rankers if no name is given."""
    rankers = [*BUILT_IN, *(_registered | _load_plugins(plugins)).values()]
    known = {name: ranker for ranker in rankers for name in (ranker.name, *ranker.scores)}
    wanted = [name.strip().lower().replace("_", "-") for name in names]
    for name in wanted:
        if name not in known:
            choices = [ranker.name for ranker in rankers]
            raise UsageError(f'there is no ranker "{name}".', did_you_mean(name, choices))
    chosen = {known[name].name for name in wanted}
    return [ranker for ranker in rankers if not names or ranker.name in chosen]


def describe_error(error: Exception) -> str:
    """Describe an error in one line. An unexpected error also gets its file and line number."""
    if isinstance(error, AnchorrankError):
        return f"{error.problem} {error.advice}".strip()
    if isinstance(error, MemoryError):
        return "this machine ran out of memory."
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = "" if isinstance(error, SyntaxError) else f" ({frame.filename}, line {frame.lineno})"
    return f"{type(error).__name__}: {error}{place}."


def _load_plugins(files: Sequence[Path]) -> dict[str, Ranker]:
    found: dict[str, Ranker] = {}
    for entry in entry_points(group=ENTRY_POINTS):
        with _loading(entry.value, found):
            register_ranker(entry.load(), name=entry.name)
    for file in files:
        if not file.is_file():
            raise InputError(f"there is no file {file}.", "Give --plugin a Python file.")
        with _loading(str(file), found):
            runpy.run_path(str(file))
    return found


@contextmanager
def _loading(source: str, found: dict[str, Ranker]) -> Iterator[None]:
    own: dict[str, Ranker] = {}
    token = _plugged_in.set(own)
    try:
        yield
    except Exception as error:
        raise InputError(
            f"cannot load rankers from {source}: {describe_error(error)}", "Fix it or remove it."
        ) from error
    finally:
        _plugged_in.reset(token)
    if not own:
        raise InputError(
            f"{source} registers no ranker.",
            "Import register_ranker from anchorrank.pipeline, and put @register_ranker above a "
            "function.",
        )
    found |= own
