"""Checking a job now, so that it does not fail at night."""

import logging
from contextlib import suppress

from ...errors import UsageError
from ...pipeline.runs.registry import choose_rankers
from ...pipeline.runs.seed_sets import check_seed_files
from ...storage.sql import database
from ...storage.workspace import Workspace
from ..job_sources import check_files, inputs_of, relative_to_workspace
from ..jobs import Job
from ..redaction import public_database, redact_job

logger = logging.getLogger(__name__)


def preflight(workspace: Workspace, job: Job) -> Job:
    """The job as a schedule keeps it. This takes no lock, since a run may be under way."""
    check_files(inputs_of(job).files, job.tables)
    choose_rankers(job.rank.ranker, job.rank.plugin)
    check_seed_files(job.rank)
    kept = relative_to_workspace(job, workspace)
    if kept != redact_job(kept):
        raise UsageError(
            "a schedule keeps no password, and a source or --proxy has one.",
            "Put such a seed in a --seeds file, and give such a proxy to `anchorrank serve` in "
            "the variables http_proxy and https_proxy.",
        )
    workspace.create()
    with suppress(database.NothingRankedError), database.reading(workspace):
        pass
    if workspace.db != public_database(workspace.db):
        logger.warning(
            "the database's password is not kept with the schedule. "
            "Give `anchorrank serve` the same --db, or set PGPASSWORD for it."
        )
    return kept
