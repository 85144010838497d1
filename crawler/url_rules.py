"""The lists in ``data/url_rules.toml``, as regular expressions that Python and Arrow both read."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path


@cache
def rule_pattern(name: str) -> str:
    """A regular expression that matches any entry of one list, in either case."""
    return names_pattern(_rules()[name])


def names_pattern(names: Iterable[str]) -> str:
    """A regular expression that matches any of ``names``, in which ``*`` is a wildcard."""
    choices = ("[^=&;/]*".join(map(re.escape, name.split("*"))) for name in names)
    return f"(?i:{'|'.join(choices)})"


@cache
def _rules() -> dict[str, list[str]]:
    return tomllib.loads((Path(__file__).parent / "data" / "url_rules.toml").read_text())
