"""Executing a flow run in this process, and closing the runs that have lost their process."""

import logging
from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

import httpx
from prefect import Flow, states
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, StateType, filters
from prefect.exceptions import Abort, ObjectNotFound, Pause

from ..errors import AnchorrankError
from ..pipeline.results.catalog import list_runs
from ..storage.sql.records import Run
from ..storage.workspace import Workspace
from .backend.pagination import read_all
from .backend.prefect_internals import payload, run_flow
from .definitions import PartlyFailedError
from .deployments import workspace_tag

STARTED = (StateType.RUNNING, StateType.CANCELLING)

logger = logging.getLogger(__name__)


def run_name(subject: str) -> str:
    """Return a name such as "nightly, 2026-03-01 02:00", in local time."""
    return f"{subject}, {datetime.now():%Y-%m-%d %H:%M}"


def execute(
    flow: Flow[..., Any], flow_run: FlowRun, workspace: Workspace, parameters: dict[str, Any]
) -> Run:
    """Run the flow with ``parameters``, which stay in this process and so may hold passwords."""
    started = datetime.now().astimezone().replace(microsecond=0)
    arguments = {**parameters, "workspace": workspace.path, "db": workspace.db}
    try:
        state = run_flow(flow, flow_run, arguments)
    except httpx.HTTPError:
        # The work itself needs no server, so it may well have been finished.
        runs = list_runs(workspace)
        if not runs or datetime.fromisoformat(runs[0].started) < started:
            raise
        logger.warning("the Prefect server went away, so its UI lacks the end of this run.")
        return runs[0]
    except (Pause, Abort, ObjectNotFound):
        state = None
    match state and payload(state):
        case Run() as run:
            return run
        case PartlyFailedError() as error:
            return error.run
        case Exception() as error:
            raise error
    raise AnchorrankError(
        "the run was stopped in the Prefect UI.", "Run the same command again to resume a crawl."
    )


def close_orphans(
    client: SyncPrefectClient,
    workspace: Workspace,
    state_types: Sequence[StateType] = (StateType.PENDING, *STARTED),
    *,
    own: UUID | None = None,
) -> None:
    """Mark killed runs, which still seem active, as crashed. The caller holds the write lock."""
    for orphan in find_runs(client, workspace, state_types):
        if orphan.id != own:
            close(client, orphan, "Its process was killed.")


def close(client: SyncPrefectClient, flow_run: FlowRun, reason: str) -> None:
    """Give a final state to a run whose process is gone, and to its unfinished tasks."""
    final = states.Cancelled if flow_run.state_type == StateType.CANCELLING else states.Crashed
    client.set_flow_run_state(flow_run.id, final(message=reason), force=True)
    that_run = filters.FlowRunFilter(id=filters.FlowRunFilterId(any_=[flow_run.id]))
    for task_run in read_all(client.read_task_runs, flow_run_filter=that_run):
        if not task_run.end_time:
            client.set_task_run_state(task_run.id, final(message=reason), force=True)


def find_runs(
    client: SyncPrefectClient,
    workspace: Workspace,
    state_types: Sequence[StateType],
    **conditions: Any,
) -> list[FlowRun]:
    """Return all of the workspace's flow runs in these states that meet further filters."""
    wanted = filters.FlowRunFilter.model_validate(
        {
            "tags": {"all_": [workspace_tag(workspace)]},
            "state": {"type": {"any_": state_types}},
            **conditions,
        }
    )
    return read_all(client.read_flow_runs, flow_run_filter=wanted)
