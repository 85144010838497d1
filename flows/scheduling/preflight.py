"""Checking a job when it is scheduled, so that it does not fail at night."""

import logging
from contextlib import suppress
from typing import TYPE_CHECKING

from ...errors import UsageError
from ...pipeline.runs.registry import choose_rankers
from ...pipeline.runs.seed_sets import check_seed_files
from ...pipeline.steps.prune import prune_after_scheduled_run
from ...storage.sql import database
from ...storage.workspace import Workspace
from ..job_sources import check_files, relative_to_workspace, resolve_sources
from ..jobs import Job
from ..redaction import redact_database, redact_job

if TYPE_CHECKING:
    from .schedules import Schedule

logger = logging.getLogger(__name__)


def preflight(workspace: Workspace, job: Job) -> Job:
    """Return the job as a schedule stores it. This takes no lock, since a run may be active."""
    check_files(resolve_sources(job).files, job)
    choose_rankers(job.rank.ranker, job.rank.plugin)
    check_seed_files(job.rank)
    stored = relative_to_workspace(job, workspace)
    if stored != redact_job(stored):
        raise UsageError(
            "a schedule cannot store a password, but a source or --proxy has one.",
            "Put such a seed in a --seeds file, and give such a proxy to `anchorrank serve` in "
            "the variables http_proxy and https_proxy.",
        )
    workspace.create()
    with suppress(database.NothingRankedError), database.reading(workspace):
        pass
    if workspace.db != redact_database(workspace.db):
        logger.warning(
            "the database's password is not stored with the schedule. "
            "Give `anchorrank serve` the same --db, or set PGPASSWORD for it."
        )
    return stored


def warn_of_removals(workspace: Workspace, added: str, schedules: "list[Schedule]") -> None:
    """Warn if ``--keep`` will remove runs that its own schedule did not make."""
    limits = {schedule.name: schedule.keep for schedule in schedules if schedule.keep}
    if not limits:
        return
    keep = max(limits.values())
    if len(schedules) > 1:
        logger.warning(
            "--keep counts the runs of all schedules together, and the largest value applies: "
            "this workspace keeps its last %d runs.",
            keep,
        )
    if added in limits and (runs := prune_after_scheduled_run(workspace, keep, dry_run=True).runs):
        logger.warning(
            "--keep counts all runs in the workspace, so the first run of this schedule will "
            "remove at least %d of the existing ones.",
            len(runs),
        )
