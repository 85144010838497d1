"""Making a Prefect server's deployments match the workspace's schedules."""

import hashlib
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import StateType, filters
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.responses import DeploymentResponse, FlowRunResponse
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound

from ... import __version__
from ...storage.workspace import Workspace
from ..definitions import FLOWS, crawl_and_rank, replay
from ..deployments import deploy, own_deployments
from ..flow_runs import runs_in
from ..job_sources import crawls
from .schedules import CODEC, Schedule, list_schedules
from .timing import parse_interval

CATCH_UP = "catch-up"
"""The tag of the one run that makes up for the times that a schedule has missed."""


def sync(client: SyncPrefectClient, workspace: Workspace) -> dict[UUID, str]:
    """Deploy every flow and schedule, and give what to call the runs of each deployment."""
    names = {deploy(client, workspace, flow): flow.name for flow in FLOWS.values()}
    deployed = {each.version: each for each in own_deployments(client, workspace)}
    for schedule in list_schedules(workspace):
        # An unchanged deployment is left alone, so it stays paused if the user has paused it.
        deployment = deployed.get(_version(schedule)) or _deploy(client, workspace, schedule)
        names[deployment.id] = schedule.name
        if _has_missed_a_run(client, deployment, schedule):
            client.create_flow_run_from_deployment(deployment.id, tags=[CATCH_UP])
    for deployment in own_deployments(client, workspace):
        if deployment.id not in names:
            client.delete_deployment(deployment.id)
    return names


def is_automatic(flow_run: FlowRunResponse) -> bool:
    """Whether a schedule made the run, and not a person."""
    return (flow_run.auto_scheduled or CATCH_UP in flow_run.tags) and not flow_run.run_count


def _version(schedule: Schedule) -> str:
    return f"{__version__}+{hashlib.sha256(CODEC.dump_json(schedule)).hexdigest()[:12]}"


def _deploy(
    client: SyncPrefectClient, workspace: Workspace, schedule: Schedule
) -> DeploymentResponse:
    fields = CODEC.dump_python(schedule, mode="json")
    identity = deploy(
        client,
        workspace,
        crawl_and_rank if crawls(schedule.job) else replay,
        schedule.name,
        parameters={"job": fields["job"], "db": schedule.db},
        schedule=DeploymentScheduleCreate(schedule=_times(schedule)),
        version=_version(schedule),
    )
    # Runs that are already due carry the options of an earlier schedule of this name.
    for waiting in runs_in(client, workspace, [StateType.SCHEDULED]):
        if waiting.deployment_id == identity and waiting.deployment_version != _version(schedule):
            with suppress(ObjectNotFound):
                client.delete_flow_run(waiting.id)
    return client.read_deployment(identity)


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
    """Prefect plans only ahead, and only while its server is up."""
    if deployment.paused or not any(each.active for each in deployment.schedules):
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
