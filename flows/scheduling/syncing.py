"""Making a Prefect server's deployments match the workspace's schedules."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, StateType, filters
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound

from ... import __version__
from ...storage.workspace import Workspace
from ..definitions import FLOWS, crawl_and_rank, replay
from ..deployments import deploy, own_deployments
from ..flow_runs import find_runs
from ..job_sources import crawls
from .schedules import CODEC, Schedule, list_schedules
from .timing import parse_interval

CATCH_UP = "catch-up"
"""The tag of the one run that makes up for the times that a schedule has missed."""


@dataclass(frozen=True)
class Deployed:
    """A deployment of the workspace. Its runs are called by ``name``."""

    name: str
    schedule: Schedule | None = None


def sync(client: SyncPrefectClient, workspace: Workspace) -> dict[UUID, Deployed]:
    """Deploy every flow and every schedule, and delete the workspace's other deployments."""
    wanted = {deploy(client, workspace, flow): Deployed(flow.name) for flow in FLOWS.values()}
    existing = own_deployments(client, workspace)
    by_version = {deployment.version: deployment for deployment in existing}
    for schedule in list_schedules(workspace):
        # An unchanged deployment is left alone, so it keeps its planned runs.
        deployment = by_version.get(_version(schedule))
        deployment = deployment or _deploy(client, workspace, schedule, existing)
        wanted[deployment.id] = Deployed(schedule.name, schedule)
        if _has_missed_a_run(client, deployment, schedule):
            client.create_flow_run_from_deployment(deployment.id, tags=[CATCH_UP])
    for deployment in existing:
        if deployment.id not in wanted:
            client.delete_deployment(deployment.id)
    return wanted


def is_automatic(flow_run: FlowRun) -> bool:
    """Tell whether the run was created by a schedule, and not by a person."""
    return (flow_run.auto_scheduled or CATCH_UP in flow_run.tags) and not flow_run.run_count


def _version(schedule: Schedule) -> str:
    return f"{__version__}+{hashlib.sha256(CODEC.dump_json(schedule)).hexdigest()[:12]}"


def _deploy(
    client: SyncPrefectClient,
    workspace: Workspace,
    schedule: Schedule,
    existing: list[DeploymentResponse],
) -> DeploymentResponse:
    fields = CODEC.dump_python(schedule, mode="json", exclude_defaults=True)
    deployment_id = deploy(
        client,
        workspace,
        crawl_and_rank if crawls(schedule.job) else replay,
        schedule.name,
        parameters={"job": fields["job"], "db": schedule.db},
        schedule=DeploymentScheduleCreate(schedule=_times(schedule)),
        version=_version(schedule),
    )
    # After an upgrade, the same schedule is deployed again. It must stay paused if it was.
    for before in existing:
        if (
            before.id == deployment_id
            and _is_paused(before)
            and _was_deployed_since(before, schedule)
        ):
            client.pause_deployment(deployment_id)
    # Runs that are already due carry the options of an earlier schedule of this name.
    for waiting in find_runs(client, workspace, [StateType.SCHEDULED]):
        if waiting.deployment_id == deployment_id and waiting.deployment_version != _version(
            schedule
        ):
            with suppress(ObjectNotFound):
                client.delete_flow_run(waiting.id)
    return client.read_deployment(deployment_id)


def _is_paused(deployment: DeploymentResponse) -> bool:
    return deployment.paused or not any(times.active for times in deployment.schedules)


def _was_deployed_since(deployment: DeploymentResponse, schedule: Schedule) -> bool:
    return all(times.created and times.created >= schedule.added for times in deployment.schedules)


def _times(schedule: Schedule) -> CronSchedule | IntervalSchedule:
    if not schedule.cron:
        interval = parse_interval(schedule.every or "")
        return IntervalSchedule(interval=interval, anchor_date=schedule.added, timezone="UTC")
    _, _, day, _, weekday = schedule.cron.split()
    # As in cron, a day or weekday that starts with a star narrows the other one.
    either = not (day.startswith("*") or weekday.startswith("*"))
    return CronSchedule(cron=schedule.cron, timezone=schedule.timezone, day_or=either)


def _has_missed_a_run(
    client: SyncPrefectClient, deployment: DeploymentResponse, schedule: Schedule
) -> bool:
    """Prefect plans only future runs, and only while its server is running."""
    if _is_paused(deployment):
        return False
    now = datetime.now(UTC)
    past = client.read_flow_runs(
        flow_run_filter=filters.FlowRunFilter(
            deployment_id=filters.FlowRunFilterDeploymentId(any_=[deployment.id]),
            expected_start_time=filters.FlowRunFilterExpectedStartTime.model_validate(
                {"before_": now}
            ),
        ),
        sort=FlowRunSort.EXPECTED_START_TIME_DESC,
        limit=1,
    )
    if not past:
        return schedule.due_after(schedule.added - timedelta(seconds=1)) <= now
    if past[0].state_type in (StateType.SCHEDULED, StateType.CRASHED):
        return past[0].state_type == StateType.CRASHED
    return schedule.due_after(past[0].start_time or past[0].expected_start_time or now) <= now
