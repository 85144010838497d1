"""A workspace's deployments on a Prefect server, which other workspaces may share."""

from typing import Any
from uuid import UUID

from prefect import Flow
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.sorting import DeploymentSort
from prefect.exceptions import ObjectNotFound

from ..storage.workspace import Workspace
from .backend.pagination import read_all

ON_DEMAND = "on-demand"
"""The name of each flow's deployment that has no schedule."""


def workspace_tag(workspace: Workspace) -> str:
    """Return the tag of all of a workspace's deployments and runs."""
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
    """Create or update a deployment. If another workspace uses the name, our tag is appended."""
    tag, version, form = workspace_tag(workspace), version or flow.version, _form(flow)
    own = {each.name: each for each in own_deployments(client, workspace, flow)}
    if f"{name} ({tag})" in own or (name not in own and _exists(client, flow, name)):
        name = f"{name} ({tag})"
    if name in own and (own[name].version, own[name].parameter_openapi_schema) == (version, form):
        return own[name].id
    return client.create_deployment(
        client.create_flow(flow),
        name,
        version=version,
        description=flow.description,
        tags=[tag],
        parameters=parameters,
        schedules=[schedule] if schedule else [],
        parameter_openapi_schema=form,
        enforce_parameter_schema=False,
    )


def own_deployments(
    client: SyncPrefectClient, workspace: Workspace, flow: Flow[..., Any] | None = None
) -> list[DeploymentResponse]:
    named = filters.FlowFilterName(any_=[flow.name]) if flow else None
    return read_all(
        client.read_deployments,
        deployment_filter=_own(workspace),
        flow_filter=filters.FlowFilter(name=named),
        sort=DeploymentSort.CREATED_DESC,
    )


def count_deployments(client: SyncPrefectClient, workspace: Workspace) -> int:
    """Count them in one request, which is much cheaper than reading them."""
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
    """Return the schema of the run form: the fields that people change, and ``job`` last.

    The workspace is always the served one, wherever it has been moved. ``db`` is not shown either,
    but a run can still be given one through the API.
    """
    schema = flow.parameters.model_dump_for_openapi()
    names = [name for name in schema["properties"] if name not in ("workspace", "db")]
    names.sort(key=lambda name: name == "job")
    schema["properties"] = {
        name: _form_field(name, schema["properties"][name]) | {"position": position}
        for position, name in enumerate(names)
    }
    schema["required"].remove("workspace")
    return schema


def _form_field(name: str, field: dict[str, Any]) -> dict[str, Any]:
    """Make an optional parameter one plain input. The UI would offer a choice of type or None."""
    plain = {key: value for key, value in field.items() if key != "anyOf" and value is not None}
    return {**plain, **field.get("anyOf", [{}])[0], "title": name.replace("_", " ").capitalize()}
