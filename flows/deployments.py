"""A workspace's deployments on a Prefect server, which other workspaces may share."""

from typing import Any
from uuid import UUID

from prefect import Flow
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.responses import DeploymentResponse
from prefect.exceptions import ObjectNotFound

from ..storage.workspace import Workspace

ON_DEMAND = "on-demand"
"""The deployment without a schedule that each flow has."""


def workspace_tag(workspace: Workspace) -> str:
    """The tag of all of a workspace's deployments and runs."""
    return f"anchorrank-{workspace.id[:8]}"


def deploy(
    client: SyncPrefectClient,
    workspace: Workspace,
    flow: Flow[..., Any],
    name: str = ON_DEMAND,
    *,
    parameters: dict[str, Any] | None = None,
    schedule: DeploymentScheduleCreate | None = None,
    version: str | None = None,
) -> UUID:
    """Create or replace a deployment. Where another workspace has its name, ours is added to it."""
    tag = workspace_tag(workspace)
    names = [each.name for each in own_deployments(client, workspace, flow)]
    if f"{name} ({tag})" in names or (name not in names and _exists(client, flow, name)):
        name = f"{name} ({tag})"
    return client.create_deployment(
        client.create_flow(flow),
        name,
        version=version or flow.version,
        description=flow.description,
        tags=[tag],
        parameters=parameters,
        schedules=[schedule] if schedule else [],
        parameter_openapi_schema=_form(flow),
        enforce_parameter_schema=False,
    )


def own_deployments(
    client: SyncPrefectClient, workspace: Workspace, flow: Flow[..., Any] | None = None
) -> list[DeploymentResponse]:
    named = filters.FlowFilterName(any_=[flow.name]) if flow else None
    return client.read_deployments(
        deployment_filter=_own(workspace), flow_filter=filters.FlowFilter(name=named)
    )


def count_deployments(client: SyncPrefectClient, workspace: Workspace) -> int:
    """Far cheaper than reading them, as each carries the schema of its parameters."""
    body = {"deployments": _own(workspace).model_dump(mode="json")}
    return int(client.request("POST", "/deployments/count", json=body).json())


def _own(workspace: Workspace) -> filters.DeploymentFilter:
    tagged = filters.DeploymentFilterTags(all_=[workspace_tag(workspace)])
    return filters.DeploymentFilter(tags=tagged)


def _exists(client: SyncPrefectClient, flow: Flow[..., Any], name: str) -> bool:
    try:
        client.read_deployment_by_name(f"{flow.name}/{name}")
    except ObjectNotFound:
        return False
    return True


def _form(flow: Flow[..., Any]) -> dict[str, Any]:
    """What the UI asks for. The workspace is always the served one, wherever it has been moved.

    Only a one-off run brings checked inputs.
    """
    schema = flow.parameters.model_dump_for_openapi()
    del schema["properties"]["workspace"]
    schema["properties"].pop("inputs", None)
    schema["required"].remove("workspace")
    return schema
