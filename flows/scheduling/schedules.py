"""Schedules, as one JSON file each in the workspace. Keeping them needs no Prefect."""

import json
import logging
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from cronsim import CronSimError
from pydantic import TypeAdapter

from ...errors import NotFoundError, UsageError
from ...storage.io.atomic import write_json
from ...storage.workspace import Workspace
from ..jobs import Job
from ..redaction import public_database
from . import timing

FORMAT = 1
_NAME = re.compile(r"(?!on-demand$)\w([\w .-]{0,48}\w)?")

logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """A job that recurs, at an interval or at the times of a cron expression."""

    name: str
    every: str | None = None
    cron: str | None = None
    timezone: str = "UTC"
    added: datetime
    db: str | None = None
    """The database's URL without its password. By default the one that ``serve`` is given."""
    job: Job
    """Its relative paths start from the workspace."""

    def due_after(self, moment: datetime) -> datetime:
        """The first of its times after ``moment``. An interval's first time is when it is added."""
        if self.cron:
            return timing.next_cron_time(self.cron, self.timezone, max(moment, self.added))
        return timing.next_interval_time(self.every or "", self.added, moment)


CODEC = TypeAdapter(Schedule)


def add_schedule(
    workspace: Workspace,
    name: str,
    job: Job,
    *,
    every: str | None = None,
    cron: str | None = None,
    timezone: str | None = None,
) -> Schedule:
    """Make a job recur. It runs while ``serve`` is up, which need not be now.

    Args:
        workspace: Where the schedule and its results go.
        name: What to call it.
        job: The sources, and the options of each step. Files are read anew for each run.
        every: An interval, such as ``6h``. The first run is due at once.
        cron: A cron expression, such as ``30 2 * * *``, in place of ``every``.
        timezone: The time zone of ``cron``, such as ``Europe/Berlin``. By default this machine's.
    """
    from ..job_sources import anchored_database
    from .preflight import preflight

    _check_name_and_times(name, every, cron, timezone)
    schedule = Schedule(
        name=name,
        every=every,
        cron=None if cron is None else timing.parse_cron(cron),
        timezone="UTC" if cron is None else timing.parse_timezone(timezone),
        added=datetime.now(UTC).replace(microsecond=0),
        db=public_database(anchored_database(workspace)),
        job=preflight(workspace, job),
    )
    path = folder(workspace) / f"{name}.json"
    if path.exists():
        if (before := _read(path)) and before == replace(schedule, added=before.added):
            return before
        raise UsageError(
            f'there is already a schedule "{name}".',
            "Choose another name, or remove it first with `anchorrank schedule remove`.",
        )
    path.parent.mkdir(exist_ok=True)
    fields = CODEC.dump_python(schedule, mode="json", exclude_defaults=True, exclude={"name"})
    write_json(path, {"format": FORMAT, **fields})
    return schedule


def list_schedules(workspace: Workspace) -> list[Schedule]:
    """The workspace's schedules, by name. One that cannot be read is left out, with a warning."""
    _ = workspace.id  # Refuses a folder that is no workspace, or one of a newer format.
    return [schedule for path in files(workspace) if (schedule := _read(path))]


def remove_schedule(workspace: Workspace, name: str) -> None:
    """Remove a schedule. Its results stay, and a run that is under way goes on to its end."""
    _ = workspace.id
    paths = {path.stem: path for path in files(workspace)}
    if name not in paths:
        raise NotFoundError(
            f'there is no schedule "{name}".', f"The workspace has: {', '.join(paths) or 'none'}."
        )
    paths[name].unlink()


def folder(workspace: Workspace) -> Path:
    return workspace.path / "schedules"


def files(workspace: Workspace) -> list[Path]:
    return sorted(folder(workspace).glob("[!.]*.json"))


def _check_name_and_times(
    name: str, every: str | None, cron: str | None, timezone: str | None
) -> None:
    if not _NAME.fullmatch(name):
        raise UsageError(
            f'"{name.rpartition("@")[2]}" cannot be the name of a schedule.',
            "The name comes before the sources: up to 50 letters, digits, dots and dashes, "
            "such as nightly.",
        )
    if (every is None) == (cron is None):
        raise UsageError(
            "a schedule needs either --every or --cron.",
            "For example --every 6h, or --cron '30 2 * * *'.",
        )
    if every is not None:
        timing.parse_interval(every)
        if timezone is not None:
            raise UsageError("an interval has no time zone.", "Use --timezone with --cron.")


def _read(path: Path) -> Schedule | None:
    try:
        fields = json.loads(path.read_bytes())
        if fields["format"] > FORMAT:
            logger.warning("%s is left out: it is from a newer version. Upgrade anchorrank.", path)
            return None
        schedule = CODEC.validate_python({**fields, "name": path.stem})
        schedule.due_after(datetime.now(UTC))
    except FileNotFoundError:
        return None
    except (OSError, ValueError, LookupError, TypeError, StopIteration, CronSimError) as error:
        cause = str(error).partition("\n")[0] or "it is never due"
        logger.warning("%s is damaged (%s). Remove that schedule and add it again.", path, cause)
        return None
    return schedule
