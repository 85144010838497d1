"""Column types and values that behave the same on every database."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

from sqlalchemy import BindParameter, DateTime, Dialect, Integer, Text, TypeDecorator, bindparam

REPLACEMENT = "\ufffd"
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def clean_text(text: str) -> str:
    """Replace NUL characters and lone surrogates, which PostgreSQL cannot store, with U+FFFD."""
    return _UNSTORABLE.sub(REPLACEMENT, text)


class CleanText(TypeDecorator[str]):
    """Text of any length, cleaned in the same way for every database."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return None if value is None else clean_text(value)


class Timestamp(TypeDecorator[str]):
    """A time that is written and read as ISO 8601 in UTC. SQLite does not store time zones."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> datetime | None:
        return None if value is None else datetime.fromisoformat(value).astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> str | None:
        if value is None:
            return None
        return value.replace(tzinfo=value.tzinfo or UTC).astimezone(UTC).isoformat()


def inlined(ids: Iterable[int]) -> BindParameter[int]:
    """Write numbers for ``IN`` into the statement, because databases limit bound parameters."""
    return bindparam(None, list(ids), Integer, expanding=True, literal_execute=True)
