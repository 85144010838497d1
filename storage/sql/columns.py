"""Column types and values that behave alike on every database."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

from sqlalchemy import BindParameter, DateTime, Dialect, Integer, Text, TypeDecorator, bindparam

REPLACEMENT = "\ufffd"
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class CleanText(TypeDecorator[str]):
    """Text of any length. PostgreSQL cannot hold a NUL, so every database gets U+FFFD for it."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return None if value is None else _UNSTORABLE.sub(REPLACEMENT, value)


class Moment(TypeDecorator[str]):
    """A time that goes in and comes out as ISO 8601 in UTC. SQLite itself keeps no time zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> datetime | None:
        return None if value is None else datetime.fromisoformat(value).astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> str | None:
        if value is None:
            return None
        return value.replace(tzinfo=value.tzinfo or UTC).astimezone(UTC).isoformat()


def listed(ids: Iterable[int]) -> BindParameter[int]:
    """Numbers for ``IN``, written into the statement: databases limit how many can be bound."""
    return bindparam(None, list(ids), Integer, expanding=True, literal_execute=True)
