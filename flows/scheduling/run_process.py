"""The process that executes one run for ``serve``, in the workspace's folder.

A process of its own returns the run's memory to the system, and can die without harming other
runs. It reads its request from standard input, and stops as after Ctrl-C when that is closed.
"""

import gc
import json
import logging
import os
import signal
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from uuid import UUID

from ...errors import WorkspaceError
from ...own_process import tune_interpreter
from ...storage.workspace import Workspace
from ..backend.server import Server
from ..backend.session import session
from ..redaction import with_database_password

BUSY = 75
"""The exit status if another command locked the workspace first, so that the run must wait."""


def main() -> int:
    flow_run_id, api_url, is_external, db = json.loads(sys.stdin.buffer.readline())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    # The run's log belongs in the Prefect UI.
    logging.getLogger("anchorrank").addHandler(logging.NullHandler())
    workspace = Workspace(Path.cwd(), db)
    with ExitStack() as stack:
        try:
            stack.enter_context(workspace.writing())
        except WorkspaceError:
            return BUSY
        server = Server(api_url, workspace.path / "prefect", is_external)
        execute_pending(workspace, server, UUID(flow_run_id))
    return 0


def execute_pending(workspace: Workspace, server: Server, flow_run_id: UUID) -> None:
    """Execute a flow run that the runner has claimed, unless it was cancelled or deleted since."""
    with session(server) as client:
        from prefect.client.schemas import StateType
        from prefect.exceptions import ObjectNotFound

        from ..definitions import FLOWS
        from ..flow_runs import close_orphans, execute

        close_orphans(client, workspace, own=flow_run_id)
        try:
            flow_run = client.read_flow_run(flow_run_id)
        except ObjectNotFound:
            return
        if flow_run.state_type != StateType.PENDING:
            return
        db = with_database_password(flow_run.parameters.get("db"), workspace.db)
        # Whatever goes wrong in the flow has been recorded as its state.
        with suppress(Exception):
            flow = FLOWS[client.read_flow(flow_run.flow_id).name]
            execute(flow, flow_run, Workspace(workspace.path, db), flow_run.parameters)


def _stop_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


if __name__ == "__main__":
    tune_interpreter()
    with suppress(KeyboardInterrupt):
        status = main()
        gc.freeze()
        sys.exit(status)
    sys.exit(128 + signal.SIGINT)
