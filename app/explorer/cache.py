"""Cache results that read whole graphs or score vectors, until the workspace changes."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from ...pipeline.results import diff as changes
from ...pipeline.results import findings, vectors
from ...pipeline.results.catalog import latest_run_id, list_rankings
from ...storage.graph_types import Level
from ...storage.run_folder import run_snapshot
from ...storage.snapshot.snapshot import Snapshot
from ...storage.workspace import Workspace

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Reader = Callable[Concatenate[Workspace, Arguments], Result]


def cached(size: int) -> Callable[[Reader[Arguments, Result]], Reader[Arguments, Result]]:
    """Keep a function's last ``size`` results, each until there is a new snapshot or run."""

    def decorate(read: Reader[Arguments, Result]) -> Reader[Arguments, Result]:
        @lru_cache(maxsize=size)
        def read_version(version: object, workspace: Workspace, *args: Any, **named: Any) -> Result:
            return read(workspace, *args, **named)

        @wraps(read)
        def call(workspace: Workspace, /, *args: Any, **named: Any) -> Result:
            return read_version(_version(workspace), workspace, *args, **named)

        return call

    return decorate


agreement = cached(64)(vectors.agreement)
diff = cached(64)(changes.diff)


@cached(8)
def shown_snapshot(workspace: Workspace, level: Level) -> Snapshot:
    """Open the snapshot of the latest scores at a level, or the newest if none is ranked."""
    if not (rankings := list_rankings(workspace)):
        return workspace.snapshot()
    newest = max(rankings, key=lambda ranking: (ranking.level == level, ranking.run_id))
    return run_snapshot(workspace, newest.snapshot_id, newest.run_id)


def audit_summary(workspace: Workspace) -> findings.AuditSummary | None:
    """Return the latest audit, or None if there is none."""
    # An audit can be added without a new run, so only that of the newest run is final.
    slot = _audit_slot(workspace)
    if not slot or slot[0] is None or slot[0].audit.run_id != latest_run_id(workspace):
        slot[:] = [findings.summarise_findings(workspace) if workspace.exists else None]
    return slot[0]


@cached(2)
def _audit_slot(workspace: Workspace) -> list[findings.AuditSummary | None]:
    return []


def _version(workspace: Workspace) -> object:
    if not workspace.exists:
        return None
    # A workspace that is created again in the same folder numbers its runs from 1 again.
    return workspace.id, max(workspace.snapshot_ids(), default=0), latest_run_id(workspace)
