"""Starting a workspace's runs as they fall due, one at a time.

Prefect's own runner would start every run that was missed, cannot drop a deployment while it is
up, and does not know that a workspace has one writer.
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

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun
from prefect.client.schemas.responses import FlowRunResponse
from prefect.exceptions import ObjectNotFound

from ...errors import WorkspaceError
from ...storage.workspace import Workspace
from ..backend.server import Server
from ..deployments import count_deployments
from ..flow_runs import close, close_orphans, run_name
from ..job_sources import anchored_database
from ..monitoring.cancellation import best_effort
from . import schedules
from .run_process import BUSY
from .syncing import is_automatic, sync

_SECONDS_TO_STOP = 30

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Child:
    flow_run: UUID
    process: subprocess.Popen[bytes]


class Runner:
    """Call ``tick`` every second or two, and ``stop`` at the end."""

    def __init__(self, workspace: Workspace, server: Server, client: SyncPrefectClient) -> None:
        self._workspace = workspace
        self._server = server
        self._client = client
        self._synced: object = None
        self._names: dict[UUID, str] = {}
        self._child: _Child | None = None

    def tick(self) -> None:
        if self._child and self._child.process.poll() is not None:
            self._reap(self._child)
        self._sync_if_changed()
        due = self._due()
        if due and not self._child and self._is_free():
            self._start(due[0])

    def stop(self) -> None:
        """Interrupt the run that is under way. It is caught up when serving starts again."""
        if child := self._child:
            try:
                if self._has_ended(child):
                    # Prefect would take a signal during its last words for a crash.
                    child.process.wait(_SECONDS_TO_STOP)
                child.process.communicate(timeout=_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                child.process.kill()
                child.process.wait()
            self._reap(child)

    def _has_ended(self, child: _Child) -> bool:
        with best_effort(), suppress(ObjectNotFound):
            return _is_over(self._client.read_flow_run(child.flow_run))
        return False

    def _sync_if_changed(self) -> None:
        with suppress(FileNotFoundError):
            stamps = {path: path.stat().st_mtime_ns for path in schedules.files(self._workspace)}
            # A deployment that was deleted in the UI would silently end its schedule.
            is_whole = count_deployments(self._client, self._workspace) == len(self._names)
            if stamps != self._synced or not is_whole:
                with suppress(WorkspaceError), self._workspace.writing():
                    close_orphans(self._client, self._workspace)
                self._names = sync(self._client, self._workspace)
                self._synced = stamps

    def _due(self) -> list[FlowRunResponse]:
        """The runs that wait, oldest first. Of a schedule's own, only the latest is kept."""
        now = datetime.now(UTC)
        due = self._client.get_scheduled_flow_runs_for_deployments(list(self._names), now)
        due.sort(key=lambda each: each.next_scheduled_start_time or now)
        latest = {each.deployment_id: each for each in due if is_automatic(each)}
        missed = [each for each in due if is_automatic(each) and each not in latest.values()]
        for flow_run in missed:
            with suppress(ObjectNotFound):
                self._client.delete_flow_run(flow_run.id)
        # A reply holds only the oldest 200, so later ones may lie behind those that were missed.
        return self._due() if missed else list(due)

    def _is_free(self) -> bool:
        with suppress(WorkspaceError), self._workspace.writing():
            return True
        return False

    def _start(self, flow_run: FlowRunResponse) -> None:
        name = run_name(self._names[cast(UUID, flow_run.deployment_id)])
        self._client.set_flow_run_name(flow_run.id, name)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.run_process"],
            stdin=subprocess.PIPE,
            bufsize=0,
            cwd=self._workspace.path,
            # Ctrl-C is for `serve`, which passes it on once.
            start_new_session=True,
        )
        self._child = _Child(flow_run.id, process)
        # Unlike arguments, a pipe does not show the database's password to other users.
        db = anchored_database(self._workspace)
        order = [str(flow_run.id), self._server.api_url, self._server.foreign, db]
        if process.stdin:
            process.stdin.write(json.dumps(order).encode() + b"\n")
        logger.info("%s: started.", name)

    def _reap(self, child: _Child) -> None:
        if child.process.stdin:
            child.process.stdin.close()
        with suppress(ObjectNotFound):
            flow_run = self._client.read_flow_run(child.flow_run)
            if not _is_over(flow_run) and child.process.returncode != BUSY:
                reason = f"Its process ended with status {child.process.returncode}."
                close(self._client, flow_run, reason)
                flow_run = self._client.read_flow_run(child.flow_run)
            _report(flow_run)
        self._child = None


def _is_over(flow_run: FlowRun) -> bool:
    state = flow_run.state
    return state is not None and (state.is_final() or state.is_paused())


def _report(flow_run: FlowRun) -> None:
    if state := flow_run.state:
        level = logging.WARNING if state.is_failed() or state.is_crashed() else logging.INFO
        logger.log(level, "%s: %s. %s", flow_run.name, state.name, state.message or "")
