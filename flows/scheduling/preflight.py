"""Checking a job now, so that it does not fail at night."""

import logging
from contextlib import suppress

from ...errors import UsageError
from ...pipeline.runs.registry import choose_rankers
from ...pipeline.runs.seed_sets import check_seed_files
from ...storage.sql import database
from ...storage.workspace import Workspace
from ..job_sources import anchored, check_files, inputs_of
from ..jobs import Job
from ..redaction import public_database, public_job

log = logging.getLogger(__name__)


def admitted(workspace: Workspace, job: Job) -> Job:
    """The job as a schedule keeps it. This takes no lock, since a run may be under way."""
    check_files(inputs_of(job).files, job.tables)
    choose_rankers(job.rank.ranker, job.rank.plugin)
    check_seed_files(job.rank)
    kept = anchored(job, workspace)
    if kept != public_job(kept):
        raise UsageError(
            "a schedule keeps no password, and a source or --proxy has one.",
            "Put such a seed in a --seeds file, and give such a proxy to `anchorrank serve` in "
            "the variables http_proxy and https_proxy.",
        )
    workspace.create()
    with suppress(database.NothingRankedError), database.reading(workspace):
        pass
    if workspace.db != public_database(workspace.db):
        log.warning(
            "the database's password is not kept with the schedule. "
            "Give `anchorrank serve` the same --db, or set PGPASSWORD for it."
        )
    return kept
