"""Carrying out one of Prefect's flow runs in this process."""

import logging
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import httpx
from prefect import Flow, states
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, StateType, filters
from prefect.exceptions import Abort, ObjectNotFound, Pause
from prefect.flow_engine import run_flow_sync

from ..errors import AnchorrankError
from ..pipeline.results.catalog import list_runs
from ..storage.sql.records import Run
from ..storage.workspace import Workspace
from .deployments import workspace_tag
from .tasks import payload

logger = logging.getLogger(__name__)


def run_name(subject: str) -> str:
    """Such as "nightly, 2026-03-01 02:00", in local time."""
    return f"{subject}, {datetime.now():%Y-%m-%d %H:%M}"


def execute(
    flow: Flow[..., Any], flow_run: FlowRun, workspace: Workspace, parameters: dict[str, Any]
) -> Run:
    """Run the flow with ``parameters``, which stay in this process and so may hold passwords."""
    started = datetime.now().astimezone().replace(microsecond=0)
    arguments = {**parameters, "workspace": workspace.path, "db": workspace.db}
    try:
        state = run_flow_sync(flow, flow_run, arguments, return_type="state")
    except httpx.HTTPError:
        # The work itself needs no server.
        runs = list_runs(workspace)
        if not runs or datetime.fromisoformat(runs[0].started) < started:
            raise
        logger.warning("The Prefect server went away, so its UI lacks the end of this run.")
        return runs[0]
    except (Pause, Abort, ObjectNotFound):
        state = None
    outcome = state and payload(state)
    if isinstance(outcome, Run):
        return outcome
    if isinstance(outcome, Exception):
        raise outcome
    raise AnchorrankError(
        "the run was stopped in the Prefect UI.", "The same command goes on where a crawl stopped."
    )


def close_orphans(client: SyncPrefectClient, workspace: Workspace) -> None:
    """Mark the runs that were killed, and so still seem alive. The caller holds the write lock."""
    alive = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]
    for orphan in runs_in(client, workspace, alive):
        close(client, orphan, "Its process was killed.")


def close(client: SyncPrefectClient, flow_run: FlowRun, reason: str) -> None:
    """End a run that has no process any more."""
    end = states.Cancelled if flow_run.state_type == StateType.CANCELLING else states.Crashed
    client.set_flow_run_state(flow_run.id, end(message=reason), force=True)
    that_run = filters.FlowRunFilter(id=filters.FlowRunFilterId(any_=[flow_run.id]))
    for task_run in client.read_task_runs(flow_run_filter=that_run):
        if not task_run.end_time:
            client.set_task_run_state(task_run.id, end(message=reason), force=True)


def runs_in(
    client: SyncPrefectClient, workspace: Workspace, kinds: Sequence[StateType]
) -> list[FlowRun]:
    tags = filters.FlowRunFilterTags(all_=[workspace_tag(workspace)])
    state = filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=list(kinds)))
    return client.read_flow_runs(flow_run_filter=filters.FlowRunFilter(tags=tags, state=state))
