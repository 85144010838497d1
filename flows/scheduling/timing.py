"""When a schedule is due: intervals, and cron expressions in a time zone."""

import re
from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

import tzlocal
from cronsim import CronSim, CronSimError

from ...errors import UsageError

_UNITS = {
    spelling: seconds
    for spellings, seconds in {
        "s sec secs second seconds": 1,
        "m min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86_400,
        "w week weeks": 604_800,
    }.items()
    for spelling in spellings.split()
}
_AMOUNT = re.compile(r"\s*([0-9]+(?:\.[0-9]+)?)\s*([a-z]+)\s*")
_MAX_SECONDS = 366 * 86_400
_MACROS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}
# Forms that Prefect's scheduler reads differently from cron, or not at all.
_UNSUPPORTED = re.compile(r"(?i)LW|\dL|#|\b(\w+)-\1\b")


def parse_interval(text: str) -> timedelta:
    """Parse an interval such as ``6h``, ``1h30m`` or ``2 days``."""
    amounts = _AMOUNT.findall(text.lower())
    if not _AMOUNT.sub("", text.lower()) and all(unit in _UNITS for _, unit in amounts):
        seconds = sum(float(number) * _UNITS[unit] for number, unit in amounts)
        if 1 <= seconds <= _MAX_SECONDS:
            return timedelta(seconds=round(seconds))
    raise UsageError(
        f'--every "{text}" is not an interval between a second and a year.',
        "Give a number with s, m, h, d or w, such as 30m, 6h or 1d.",
    )


def parse_cron(text: str) -> str:
    """Return the five fields of a cron expression, or of a macro such as ``@daily``."""
    fields = _MACROS.get(text.strip().lower(), text).split()
    expression, problem = " ".join(fields), f"it has {len(fields)} fields, not 5"
    if len(fields) == 5:
        try:
            next_time = next(CronSim(expression, datetime.now(UTC)), None)
        except CronSimError as error:
            problem = str(error).lower()
        else:
            unsupported = _UNSUPPORTED.search(expression)
            if next_time and not unsupported:
                return expression
            problem = f"{unsupported[0]} is not supported" if unsupported else "it is never due"
    raise UsageError(
        f'--cron "{text}" cannot be used: {problem}.',
        "Give minute, hour, day, month and weekday, in quotes: '30 2 * * *' is 02:30 every night.",
    )


def parse_timezone(name: str | None) -> str:
    """Return the IANA name of a time zone, by default this machine's."""
    known = {zone.lower(): zone for zone in available_timezones()}
    if name is None:
        try:
            return known.get((tzlocal.get_localzone_name() or "").lower(), "UTC")
        except LookupError:
            return "UTC"
    wanted = name.strip().lower().replace(" ", "_")
    if wanted in known:
        return known[wanted]
    cities = [zone for zone in sorted(known) if zone.endswith(f"/{wanted}")]
    close = cities or get_close_matches(wanted, known, n=1)
    raise UsageError(
        f'"{name}" is not a time zone.',
        f'Did you mean "{known[close[0]]}"?' if close else "Give a name such as Europe/Berlin.",
    )


def next_interval_time(every: str, first: datetime, after: datetime) -> datetime:
    interval = parse_interval(every)
    # Prefect's own kind of datetime gives differences that a timedelta cannot divide.
    elapsed = timedelta(seconds=after.timestamp() - first.timestamp())
    return first + interval * max(0, elapsed // interval + 1)


def next_cron_time(cron: str, timezone: str, after: datetime) -> datetime:
    return next(CronSim(cron, after.astimezone(ZoneInfo(timezone))))
