"""Starting a workspace's runs when they are due, one at a time.

Prefect's own runner would start every run that was missed, cannot drop a deployment while it is
running, and does not know that a workspace has only one writer.
"""

import json
import logging
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import cast
from uuid import UUID

from prefect import states
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, SetStateStatus, StateType
from prefect.exceptions import ObjectNotFound

from ...errors import AnchorrankError, WorkspaceError
from ...storage.workspace import Workspace
from ..backend.server import Server
from ..definitions import HELD
from ..deployments import count_deployments
from ..flow_runs import close, close_orphans, find_runs, run_name
from ..job_sources import relative_database
from ..monitoring.polling import best_effort
from ..redaction import redact_text
from . import schedules
from .notifications import notify
from .retention import apply_retention, parameters_for
from .run_process import BUSY
from .syncing import Deployed, is_automatic, sync

_SECONDS_TO_STOP = 30

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _ActiveRun:
    flow_run: FlowRun
    deployed: Deployed
    process: subprocess.Popen[bytes]


class Runner:
    """Call ``tick`` every second or two, and ``stop`` at the end."""

    def __init__(self, workspace: Workspace, server: Server, client: SyncPrefectClient) -> None:
        self._workspace = workspace
        self._server = server
        self._client = client
        self._synced: object = None
        self._deployed: dict[UUID, Deployed] = {}
        self._active: _ActiveRun | None = None

    def tick(self) -> None:
        if self._active and self._active.process.poll() is not None:
            self._finish(self._active)
        self._sync_if_changed()
        due = self._due()
        if due and not self._active and self._is_workspace_free():
            self._start(due[0])

    def stop(self) -> None:
        """Interrupt the active run. It is caught up when serving starts again."""
        if active := self._active:
            try:
                if self._has_ended(active):
                    # Prefect would report a signal during its own cleanup as a crash.
                    active.process.wait(_SECONDS_TO_STOP)
                active.process.communicate(timeout=_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                active.process.kill()
                active.process.wait()
            self._finish(active, is_stopping=True)

    def _has_ended(self, active: _ActiveRun) -> bool:
        with best_effort(), suppress(ObjectNotFound):
            return _is_over(self._client.read_flow_run(active.flow_run.id))
        return False

    def _sync_if_changed(self) -> None:
        with suppress(FileNotFoundError):
            stamps = {path: path.stat().st_mtime_ns for path in schedules.files(self._workspace)}
            # A deployment that was deleted in the UI would silently end its schedule.
            is_complete = count_deployments(self._client, self._workspace) == len(self._deployed)
            if stamps != self._synced or not is_complete:
                # The process of an active run may not have taken the lock yet.
                if not self._active:
                    with suppress(WorkspaceError), self._workspace.writing():
                        close_orphans(self._client, self._workspace)
                self._deployed = sync(self._client, self._workspace)
                self._synced = stamps

    def _due(self) -> list[FlowRun]:
        """Return the waiting runs, oldest first. Of a schedule's missed runs, the latest stays."""
        now, deployments = datetime.now(UTC), list(self._deployed)
        # This request also shows the deployments as ready in the UI, but has no second page.
        if not self._client.get_scheduled_flow_runs_for_deployments(deployments, now, limit=1):
            return []
        due = find_runs(
            self._client,
            self._workspace,
            [StateType.SCHEDULED],
            deployment_id={"any_": deployments},
            next_scheduled_start_time={"before_": now},
        )
        due.sort(key=lambda run: run.next_scheduled_start_time or now)
        latest = {run.deployment_id: run.id for run in due if is_automatic(run)}
        missed = {run.id for run in due if is_automatic(run)} - set(latest.values())
        for flow_run_id in missed:
            with suppress(ObjectNotFound):
                self._client.delete_flow_run(flow_run_id)
        return [run for run in due if run.id not in missed]

    def _is_workspace_free(self) -> bool:
        with suppress(WorkspaceError), self._workspace.writing():
            return True
        return False

    def _start(self, flow_run: FlowRun) -> None:
        deployed = self._deployed[cast(UUID, flow_run.deployment_id)]
        name = run_name(deployed.name)
        parameters = parameters_for(self._workspace, deployed.schedule, flow_run.parameters)
        self._client.update_flow_run(flow_run.id, name=name, parameters=parameters)
        # The process takes seconds to start. A run that stayed scheduled meanwhile could be
        # deleted as a missed one, or by a change to its deployment.
        status = self._client.set_flow_run_state(flow_run.id, states.Pending()).status
        if status == SetStateStatus.ACCEPT:
            self._active = _ActiveRun(flow_run, deployed, self._start_process(flow_run.id))
            logger.info("%s: started.", name)

    def _start_process(self, flow_run_id: UUID) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.run_process"],
            stdin=subprocess.PIPE,
            bufsize=0,
            cwd=self._workspace.path,
            # Ctrl-C is meant for `serve`, which passes it on once.
            start_new_session=True,
        )
        # Unlike arguments, a pipe does not show the database's password to other users.
        db = relative_database(self._workspace)
        request = [str(flow_run_id), self._server.api_url, self._server.is_external, db]
        if process.stdin:
            process.stdin.write(json.dumps(request).encode() + b"\n")
        return process

    def _finish(self, active: _ActiveRun, *, is_stopping: bool = False) -> None:
        """Report a run whose process has exited, and clean up after it."""
        if active.process.stdin:
            active.process.stdin.close()
        flow_run = self._final_state(active)
        self._active = None
        if not (flow_run and (state := flow_run.state)):
            return
        has_failed = state.is_failed() or state.is_crashed()
        level = logging.WARNING if has_failed or state.name == HELD else logging.INFO
        logger.log(level, "%s: %s. %s", flow_run.name, state.name, state.message or "")
        schedule = active.deployed.schedule
        if schedule is None or (is_stopping and state.is_crashed()):
            return
        if level == logging.WARNING:
            outcome = "failed" if has_failed else "is held back"
            link = f"{self._server.url}/v2/runs/flow-run/{flow_run.id}"
            self._notify(schedule, f"the run {flow_run.name} {outcome}", f"{state.message}\n{link}")
        if schedule.keep:
            self._apply_retention(schedule)

    def _final_state(self, active: _ActiveRun) -> FlowRun | None:
        """Return the run once it has a final state, or None if it was deleted or has to wait."""
        status = active.process.returncode
        with suppress(ObjectNotFound):
            flow_run = self._client.read_flow_run(active.flow_run.id)
            if status == BUSY and flow_run.state_type == StateType.PENDING:
                due = active.flow_run.next_scheduled_start_time
                self._client.set_flow_run_state(
                    flow_run.id, states.Scheduled(scheduled_time=due), force=True
                )
                logger.info("%s: waiting for another command that is writing.", flow_run.name)
                return None
            if not _is_over(flow_run):
                close(self._client, flow_run, f"Its process exited with status {status}.")
                flow_run = self._client.read_flow_run(flow_run.id)
            return flow_run
        return None

    def _apply_retention(self, schedule: schedules.Schedule) -> None:
        try:
            apply_retention(self._workspace, schedule, self._server, self._client)
        except (AnchorrankError, OSError) as error:
            logger.warning("%s: old runs could not be removed: %s", schedule.name, error)
            self._notify(schedule, f"{schedule.name} could not remove old runs", str(error))

    def _notify(self, schedule: schedules.Schedule, subject: str, details: str) -> None:
        if url := schedules.notification_url(self._workspace, schedule):
            body = redact_text(f"{details}\nWorkspace: {self._workspace.path}")
            notify(url, f"anchorrank: {subject}", body)


def _is_over(flow_run: FlowRun) -> bool:
    state = flow_run.state
    return state is not None and (state.is_final() or state.is_paused())
