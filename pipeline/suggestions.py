"""The way out of a mistyped name."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_SHOWN = 30


def did_you_mean(typed: str, choices: Iterable[str]) -> str:
    """Advice that names the nearest choice, if one is near, and lists the choices."""
    names = list(dict.fromkeys(choices))
    listed = ", ".join(names[:_MOST_SHOWN]) + ", ..." * (len(names) > _MOST_SHOWN)
    close = [name for name in names if name.startswith(typed)] or get_close_matches(typed, names)
    return (f'Did you mean "{close[0]}"? ' if close else "") + f"Choose from: {listed}."
