"""The query syntax: words, ``"a phrase"``, ``-word`` and ``site:``."""

import re
from dataclasses import dataclass
from typing import Literal

# Phones and word processors replace straight quotes with the typographic ones of their language.
_QUOTES = '"“”„«»＂「」'
# After "site:" and a space, only what looks like a host or a URL is taken for one.
_HOST = rf"[{_QUOTES}]?(?:https?://|[\w-]+\.\w)"
_CLAUSE = re.compile(
    rf"""(?P<minus>(?<!\S)-(?=[\w{_QUOTES}]))?
    (?: (?<![^\s-])site:(?:\s+(?={_HOST}))?[{_QUOTES}]?(?P<site>[^\s{_QUOTES}]+)[{_QUOTES}]?
      | [{_QUOTES}](?P<phrase>[^{_QUOTES}]*)[{_QUOTES}]
      | (?P<words>[^\s{_QUOTES}]+) )""",
    re.VERBOSE | re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Clause:
    """One part of a query. Results must not match a clause that is excluded."""

    text: str
    kind: Literal["words", "phrase", "site"] = "words"
    is_excluded: bool = False

    def __str__(self) -> str:
        written = {"words": self.text, "phrase": f'"{self.text}"', "site": f"site:{self.text}"}
        return "-" * self.is_excluded + written[self.kind]

    @property
    def is_scored(self) -> bool:
        """Whether the clause's words count towards the score."""
        return self.kind != "site" and not self.is_excluded


def parse_query(text: str) -> list[Clause]:
    """Split a query into clauses. No query is an error: an unmatched quote is ignored.

    >>> from anchorrank.search.operators import parse_query
    >>> [clause.kind for clause in parse_query('jaguar "big cat" -car site:example.org')]
    ['words', 'phrase', 'words', 'site']
    """
    clauses = []
    for found in _CLAUSE.finditer(text):
        for kind in ("words", "phrase", "site"):
            if content := (found[kind] or "").strip():
                clauses.append(Clause(content, kind, found["minus"] is not None))
    return clauses
