"""What ``schedule add --keep N`` removes after each run, so that disk use levels off."""

import logging
import sqlite3
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, cast

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, StateType, filters
from prefect.exceptions import ObjectNotFound

from ...crawler.live.recording.manifests import list_recordings
from ...errors import WorkspaceError
from ...pipeline.steps.prune import prune_after_scheduled_run, with_originals
from ...storage.workspace import Workspace
from ..backend.pagination import read_all
from ..backend.prefect_internals import DATABASE, delete_events
from ..backend.server import Server
from ..flow_runs import find_runs
from ..job_sources import absolute_database, crawls
from ..redaction import with_database_password
from .schedules import Schedule, runs_to_keep

_FINAL = (StateType.COMPLETED, StateType.FAILED, StateType.CANCELLED, StateType.CRASHED)
_MAX_LOG_BYTES = 1_000_000

logger = logging.getLogger(__name__)


def apply_retention(
    workspace: Workspace, schedule: Schedule, server: Server, client: SyncPrefectClient
) -> None:
    """Remove the oldest runs from the workspace, from its database and from Prefect."""
    if (keep := runs_to_keep(workspace)) is None:
        return
    db = with_database_password(absolute_database(workspace, schedule.db), workspace.db)
    try:
        _prune(Workspace(workspace.path, db), keep)
    finally:
        _trim_prefect_history(workspace, keep, server, client)


def parameters_for(
    workspace: Workspace, schedule: Schedule | None, parameters: dict[str, Any]
) -> dict[str, Any]:
    """Return the parameters of a run, changed to a full download if that frees old recordings.

    A revisit needs the recording that holds its original. On a site that changes every night,
    each recording needs the one before it, so none could ever be removed. A crawl that records no
    revisits ends that chain.
    """
    if not (schedule and schedule.keep and crawls(schedule.job)):
        return parameters
    latest = {recording.name for recording in list_recordings(workspace)[-1:]}
    originals = with_originals(workspace, latest) - latest
    if len(originals) <= (runs_to_keep(workspace) or schedule.keep):
        return parameters
    logger.info("%s: downloading every page, so that old recordings can be removed.", schedule.name)
    job = parameters.get("job") or {}
    return parameters | {"job": job | {"crawl": job.get("crawl", {}) | {"conditional": False}}}


def _prune(workspace: Workspace, keep: int) -> None:
    with ExitStack() as stack:
        try:
            stack.enter_context(workspace.writing())
        except WorkspaceError:
            # Another command is writing. The next scheduled run removes these runs too.
            return
        prune_after_scheduled_run(workspace, keep)


def _trim_prefect_history(
    workspace: Workspace, keep: int, server: Server, client: SyncPrefectClient
) -> None:
    finished = sorted(find_runs(client, workspace, _FINAL), key=_started, reverse=True)
    for flow_run in finished[keep:]:
        _delete_flow_run(client, flow_run)
    if not server.is_external:
        _trim_log(server.log_file)
        if finished[keep:]:
            # If the database stays locked, the next run deletes these events too.
            with suppress(sqlite3.OperationalError):
                delete_events(server.home / DATABASE, before=_started(finished[keep - 1]))


def _started(flow_run: FlowRun) -> datetime:
    return cast(datetime, flow_run.start_time or flow_run.updated)


def _delete_flow_run(client: SyncPrefectClient, flow_run: FlowRun) -> None:
    """The server deletes the tasks and the log with a run, but not the artifacts."""
    of_run = filters.ArtifactFilterFlowRunId(any_=[flow_run.id])
    wanted = filters.ArtifactFilter(flow_run_id=of_run)
    for artifact in read_all(client.read_artifacts, artifact_filter=wanted):
        with suppress(ObjectNotFound):
            client.delete_artifact(artifact.id)
    with suppress(ObjectNotFound):
        client.delete_flow_run(flow_run.id)


def _trim_log(path: Path) -> None:
    if path.exists() and path.stat().st_size > _MAX_LOG_BYTES:
        path.write_bytes(path.read_bytes()[-_MAX_LOG_BYTES // 2 :].partition(b"\n")[2])
