"""The program that carries out one run for ``serve``, in the workspace's folder.

A process of its own gives a run's memory back, and can die without harm to the others. It reads
its order from standard input, and stops as after Ctrl-C when that closes.
"""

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
from ...storage.workspace import Workspace
from ..backend.server import Server
from ..backend.session import session
from ..redaction import public_database

BUSY = 75
"""The exit status when another command got the workspace first, and the run is still to do."""


def main() -> int:
    identity, api_url, foreign, db = json.loads(sys.stdin.buffer.readline())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # The run's log belongs in the Prefect UI.
    logging.getLogger("anchorrank").addHandler(logging.NullHandler())
    workspace = Workspace(Path.cwd(), db)
    with ExitStack() as stack:
        try:
            stack.enter_context(workspace.writing())
        except WorkspaceError:
            return BUSY
        _carry_out(workspace, Server(api_url, workspace.path / "prefect", foreign), UUID(identity))
    return 0


def _carry_out(workspace: Workspace, server: Server, identity: UUID) -> None:
    with session(server) as client:
        from prefect import states
        from prefect.client.schemas import SetStateStatus

        from ..definitions import FLOWS
        from ..flow_runs import close_orphans, execute

        close_orphans(client, workspace)
        if client.set_flow_run_state(identity, states.Pending()).status != SetStateStatus.ACCEPT:
            return
        flow_run = client.read_flow_run(identity)
        named = flow_run.parameters.get("db")
        if named and named != public_database(workspace.db):
            workspace = Workspace(workspace.path, named)
        # Whatever goes wrong in the flow has been recorded as its state.
        with suppress(Exception):
            flow = FLOWS[client.read_flow(flow_run.flow_id).name]
            execute(flow, flow_run, workspace, flow_run.parameters)


def _end_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        sys.exit(main())
    sys.exit(128 + signal.SIGINT)
