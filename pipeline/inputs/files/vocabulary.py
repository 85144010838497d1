"""The known headings and cell values, which are listed in ``data/column_names.toml``."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

_FILE = Path(__file__).parents[1] / "data" / "column_names.toml"
_LONGEST_NAME = 200
# A key leaves out symbols, so these cannot be listed in the file.
_SYMBOLS = dict.fromkeys("+✓✔☑✅", "yes") | dict.fromkeys("✗✘❌", "no")


def column_key(name: str) -> str:
    """A heading or a value without its letter case, accents, spaces and punctuation."""
    return _key(name[:_LONGEST_NAME])


@cache
def known_names(section: str, entry: str) -> tuple[str, ...]:
    """The keys of one list in the file, in order of preference."""
    return tuple(map(column_key, _lists()[section].get(entry, ())))


@cache
def known_pairs() -> list[list[str]]:
    """The keys of the headings that name a source and a target only when they occur together."""
    return [list(map(column_key, pair.split(">"))) for pair in _lists()["links"]["pairs"]]


@cache
def all_headings() -> frozenset[str]:
    """The keys of every known heading of a link table or a node table."""
    sections = ("links", "end_words", "nodes")
    return frozenset(k for s in sections for entry in _lists()[s] for k in known_names(s, entry))


def is_value(cell: str, meaning: str) -> bool:
    """Whether a cell holds one of the words for ``meaning``, such as "yes" or "footer"."""
    return column_key(_SYMBOLS.get(cell, cell)) in known_names("values", meaning)


@lru_cache(maxsize=4096)
def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name).casefold())


@cache
def _lists() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(_FILE.read_text(encoding="utf-8"))
