"""The lists in ``data/page_signs.toml``, as regular expressions."""

import re
import tomllib
from functools import cache
from pathlib import Path

# The scripts from Thai onwards include those that put no spaces between words.
_FIRST_UNSPACED_CHARACTER = "\u0e00"


def find_sign(name: str, text: str) -> str | None:
    """Return the first entry of the list ``name`` that occurs in ``text`` as whole words.

    >>> from anchorrank.crawler.live.policy.page_signs import find_sign
    >>> find_sign("not_found", "Seite nicht gefunden"), find_sign("not_found", "Room 1404")
    ('nicht gefunden', None)
    """
    found = _pattern(name).search(text.lower().replace("’", "'"))
    return found[0] if found else None


@cache
def _pattern(name: str) -> re.Pattern[str]:
    lists = tomllib.loads((Path(__file__).parent / "data" / "page_signs.toml").read_text("utf-8"))
    spaced = [sign for sign in lists[name] if max(sign) < _FIRST_UNSPACED_CHARACTER]
    unspaced = [sign for sign in lists[name] if sign not in spaced]
    # One test for the start of a word, before all alternatives, is many times faster than one each.
    whole_words = rf"(?<![^\W_])(?:{'|'.join(map(re.escape, spaced))})(?![^\W_])"
    return re.compile("|".join([whole_words, *map(re.escape, unspaced)]))
