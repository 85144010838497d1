"""Schedules, each stored as a JSON file in the workspace. Managing them does not need Prefect."""

import json
import logging
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from cronsim import CronSimError
from pydantic import TypeAdapter

from ...errors import NotFoundError, UsageError
from ...storage.io.atomic import replacing, write_json
from ...storage.workspace import Workspace
from ..jobs import Job
from ..platform_support import require_posix_signals
from ..redaction import redact_database
from . import timing

FORMAT = 1
_NOTIFY_SUFFIX = ".notify"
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
    keep: int | None = None
    """How many of the workspace's runs are kept after each run. By default all."""
    notify: str | None = None
    """The scheme of the URL that is notified of failed and held runs, such as ``slack://***``."""

    def due_after(self, moment: datetime) -> datetime:
        """Return its next time after ``moment``. An interval is first due when it is added."""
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
    keep: int | None = None,
    notify: str | None = None,
) -> Schedule:
    """Store a recurring job. Its runs start whenever ``serve`` is running, now or later.

    Args:
        workspace: Where the schedule and its results go.
        name: The name of the schedule.
        job: The sources, and the options of each step. Files are read again for each run.
        every: An interval, such as ``6h``. The first run is due at once.
        cron: A cron expression, such as ``30 2 * * *``, in place of ``every``.
        timezone: The time zone of ``cron``, such as ``Europe/Berlin``. By default this machine's.
        keep: After each run, keep only this many of the workspace's runs, with their snapshots,
            recordings and history in Prefect.
        notify: A webhook or an Apprise URL, which gets a message when a run fails or is held.
    """
    from ..job_sources import relative_database
    from .notifications import check_url, mask_url
    from .preflight import preflight, warn_of_removals

    require_posix_signals("a schedule")
    _check_name_and_times(name, every, cron, timezone)
    if keep is not None and keep < 1:
        raise UsageError(f"--keep is {keep}.", "Keep 1 run or more.")
    if notify is not None:
        check_url(notify := notify.strip())
    schedule = Schedule(
        name=name,
        every=every,
        cron=None if cron is None else timing.parse_cron(cron),
        timezone="UTC" if cron is None else timing.parse_timezone(timezone),
        added=datetime.now(UTC).replace(microsecond=0),
        db=redact_database(relative_database(workspace)),
        job=preflight(workspace, job),
        keep=keep,
        notify=notify and mask_url(notify),
    )
    path = folder(workspace) / f"{name}.json"
    if path.exists():
        before = _read(path)
        if not before or not _is_same(before, replace(schedule, added=before.added)):
            raise UsageError(
                f'there is already a schedule "{name}".',
                "Choose another name, or remove it first with `anchorrank schedule remove`.",
            )
        schedule = before
    path.parent.mkdir(exist_ok=True)
    if notify:
        _write_secret(path.with_suffix(_NOTIFY_SUFFIX), notify)
    if not path.exists():
        fields = CODEC.dump_python(schedule, mode="json", exclude_defaults=True, exclude={"name"})
        write_json(path, {"format": FORMAT, **fields})
        warn_of_removals(workspace, schedule.name, list_schedules(workspace))
    return schedule


def list_schedules(workspace: Workspace) -> list[Schedule]:
    """Return the workspace's schedules, sorted by name. Unreadable ones only get a warning."""
    _ = workspace.id  # Refuses a folder that is not a workspace, or one of a newer format.
    return [schedule for path in files(workspace) if (schedule := _read(path))]


def remove_schedule(workspace: Workspace, name: str) -> None:
    """Remove a schedule. Its results stay, and a run that has started is finished."""
    _ = workspace.id
    paths = {path.stem: path for path in files(workspace)}
    if name not in paths:
        raise NotFoundError(
            f'there is no schedule "{name}".', f"The workspace has: {', '.join(paths) or 'none'}."
        )
    paths[name].unlink()
    paths[name].with_suffix(_NOTIFY_SUFFIX).unlink(missing_ok=True)


def runs_to_keep(workspace: Workspace) -> int | None:
    """Return the largest ``keep`` among the schedules, so that none removes what another keeps."""
    return max((each.keep for each in list_schedules(workspace) if each.keep), default=None)


def notification_url(workspace: Workspace, schedule: Schedule) -> str | None:
    """Return the full URL of ``schedule.notify``, which is stored in a file of its own."""
    if schedule.notify is None:
        return None
    try:
        return (folder(workspace) / f"{schedule.name}{_NOTIFY_SUFFIX}").read_text("utf-8").strip()
    except OSError as error:
        logger.warning("no notification is sent: cannot read %s.", error.filename)
        return None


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


def _write_secret(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.touch(mode=0o600)
        draft.write_text(f"{text}\n", "utf-8")


def _is_same(stored: Schedule, given: Schedule) -> bool:
    """Version 1.0 stored the default tensor level as if it had been asked for."""
    rank = replace(given.job.rank, tensor_level=str(given.job.rank.tensor_level))  # type: ignore[arg-type]
    return stored in (given, replace(given, job=replace(given.job, rank=rank)))


def _read(path: Path) -> Schedule | None:
    try:
        fields = json.loads(path.read_bytes())
        if fields["format"] > FORMAT:
            logger.warning("%s is skipped: it is from a newer version. Upgrade anchorrank.", path)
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
