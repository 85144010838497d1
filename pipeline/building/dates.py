"""Convert between dates as people write them and microseconds since 1970, in UTC."""

import re
from datetime import UTC, datetime, timedelta

from ...errors import UsageError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
# ISO 8601, cut off after any field. Without separators this is also a Wayback timestamp.
_DATE = re.compile(
    r"(\d{4})(?:[-/]?(\d\d)(?:[-/]?(\d\d)(?:[T ]?(\d\d)(?::?(\d\d)(?::?(\d\d)(\.\d{1,6})?)?)?"
    r" ?(Z|[+-]\d\d(?::?\d\d)?)?)?)?)?",
    re.ASCII | re.IGNORECASE,
)
_YEARS = re.compile(r"(\d{4}) ?(?:[-–:/,]|\.\.|to) ?((?:19|20)\d\d)")


def parse_period(text: str, option: str = "the date") -> tuple[int, int]:
    """Return the first microsecond of a year, month, day or time, and the one after its last.

    >>> from anchorrank.pipeline.building.dates import format_time, parse_period
    >>> [format_time(bound) for bound in parse_period("2011-12")]
    ['2011-12-01T00:00:00+00:00', '2012-01-01T00:00:00+00:00']
    """
    try:
        if match := _DATE.fullmatch(text.strip()):
            start, end = _bounds(*match.groups())
            return (start - _EPOCH) // _MICROSECOND, (end - _EPOCH) // _MICROSECOND
    except (ValueError, OverflowError):
        pass
    if years := _YEARS.fullmatch(text.strip()):
        raise UsageError(
            f'{option} "{text}" is a range, not a date.',
            f"Write --since {years[1]} --until {years[2]}.",
        )
    raise UsageError(
        f'{option} "{text}" is not a date.',
        "Write a year, month, day or time: 2011, 2011-03, 2011-03-04 or 2011-03-04T15:30.",
    )


def format_time(microseconds: int) -> str:
    """Return a time in ISO 8601, to the second."""
    return (_EPOCH + microseconds * _MICROSECOND).isoformat(timespec="seconds")


def _bounds(*fields: str | None) -> tuple[datetime, datetime]:
    year, month, day, hour, minute, second, fraction, zone = fields
    start = datetime.fromisoformat(
        f"{year}-{month or '01'}-{day or '01'}T{hour or '00'}:{minute or '00'}:{second or '00'}"
        f"{fraction or ''}{(zone or 'Z').upper()}"
    )
    if month is None:
        return start, start.replace(year=start.year + 1)
    if day is None:
        return start, (start + timedelta(days=31)).replace(day=1)
    seconds = 0 if fraction else 1 if second else 60 if minute else 3600 if hour else 24 * 3600
    return start, start + (timedelta(seconds=seconds) or _MICROSECOND)
