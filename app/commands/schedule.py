"""``schedule add``, ``list`` and ``remove``: recurring runs."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

from cyclopts import App, Parameter

from ..common import Common, Format
from ..output import print_csv, print_json, print_table
from ..terminal import err
from .run import JobFlags

if TYPE_CHECKING:
    from ...flows import Schedule

schedule = App(
    name="schedule", help="Add, list or remove recurring runs, which `serve` carries out."
)


@schedule.command
def add(
    name: str,
    /,
    *source: str,
    every: Annotated[str | None, Parameter(metavar="INTERVAL")] = None,
    cron: Annotated[str | None, Parameter(metavar="EXPRESSION")] = None,
    timezone: Annotated[str | None, Parameter(metavar="ZONE")] = None,
    options: JobFlags = JobFlags(),
    common: Common = Common(),
) -> None:
    """Make a run recur. It takes the options of `run`.

    Example: anchorrank schedule add nightly example.org --cron '30 2 * * *'

    Args:
        name: What to call the schedule.
        source: URLs or host names to crawl from; archives, link tables or folders to import.
        every: An interval, such as 30m, 6h or 1d. The first run is due at once.
        cron: Minute, hour, day, month and weekday, as in a crontab.
        timezone: The time zone of --cron, such as Europe/Berlin. By default this machine's.
    """
    from ...flows import add_schedule

    job = options.job(source)
    added = add_schedule(common.open(), name, job, every=every, cron=cron, timezone=timezone)
    first = _next_run(added) if added.cron else "at once"
    print(f'Schedule "{added.name}" runs {_when(added)}, first {first}.')
    _remind_to_serve(common)


@schedule.command(name="list")
def list_(*, format: Format = "table", common: Common = Common()) -> None:
    """List the schedules.

    Example: anchorrank schedule list --format json
    """
    from ...flows import list_schedules
    from ...flows.scheduling.schedules import CODEC

    found = list_schedules(common.open())
    if format == "json":
        print_json([{**CODEC.dump_python(s, mode="json"), "next_run": _next_run(s)} for s in found])
    elif found or format == "csv":
        rows = [[each.name, _when(each), _next_run(each), _sources(each)] for each in found]
        (print_csv if format == "csv" else print_table)(
            ["name", "when", "next_run", "sources"], rows
        )
    if found:
        _remind_to_serve(common)
    else:
        err.print("There is no schedule. Make one with `anchorrank schedule add`.", style="dim")


@schedule.command
def remove(name: str, /, *, common: Common = Common()) -> None:
    """Remove a schedule. Its results stay.

    Example: anchorrank schedule remove nightly

    Args:
        name: The schedule's name.
    """
    from ...flows import remove_schedule

    remove_schedule(common.open(), name)
    print(f'Removed the schedule "{name}".')


def _when(each: "Schedule") -> str:
    return f"at {each.cron} ({each.timezone})" if each.cron else f"every {each.every}"


def _next_run(each: "Schedule") -> str:
    return each.due_after(datetime.now(UTC)).isoformat()


def _sources(each: "Schedule") -> str:
    return " ".join([*each.job.sources, *map(str, each.job.seeds)])


def _remind_to_serve(common: Common) -> None:
    from ...flows.backend.server import is_served

    if not is_served(common.open()):
        err.print(f"Schedules run only while this is up: {common.command('serve')}", style="dim")
