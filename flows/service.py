"""What ``serve`` keeps running: a Prefect server, and the runner of the workspace's schedules."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import UsageError
from ..storage.workspace import Workspace
from .backend.server import Server, persistent_server, removed_if_unused
from .backend.session import session
from .platform_support import require_posix_signals

_SECONDS_BETWEEN_POLLS = 2

logger = logging.getLogger(__name__)


class Service:
    """A served workspace. ``serving`` creates it."""

    def __init__(self, workspace: Workspace, server: Server) -> None:
        self._workspace = workspace
        self._server = server
        self._stopped = threading.Event()

    @property
    def url(self) -> str:
        """The address of the Prefect UI. It takes some seconds to start."""
        return self._server.url

    def run(self) -> None:
        """Deploy the flows and start their runs, until Ctrl-C or ``stop``."""
        with session(self._server) as client:
            from .scheduling.runner import Runner

            self._server.wait()
            runner = Runner(self._workspace, self._server, client)
            try:
                runner.tick()
                logger.info("Prefect is up, and schedules are being run.")
                self._keep_ticking(runner.tick)
            finally:
                runner.stop()

    def stop(self) -> None:
        """Make ``run`` return. Call this from another thread."""
        self._stopped.set()

    def _keep_ticking(self, tick: Callable[[], None]) -> None:
        import httpx
        from prefect.exceptions import ObjectNotFound

        is_responding = True
        while not self._stopped.wait(_SECONDS_BETWEEN_POLLS):
            if self._server.process and self._server.process.poll() is not None:
                raise self._server.connection_error()
            try:
                tick()
            except ObjectNotFound:
                # Someone has just deleted a run or a deployment. The next tick sees that.
                continue
            except httpx.HTTPError:
                if is_responding:
                    logger.warning("the Prefect server at %s does not respond. Waiting.", self.url)
                is_responding = False
            else:
                if not is_responding:
                    logger.info("The Prefect server responds again.")
                is_responding = True


@contextmanager
def serving(workspace: Workspace, *, port: int | None = None) -> Iterator[Service]:
    """Run a Prefect server with its UI on loopback during the block, or use ``PREFECT_API_URL``.

    Call ``run`` on the result to run the schedules, and the runs that are started in the UI.

    Args:
        workspace: The workspace to serve. A new one that stays empty is removed afterwards.
        port: The server's port, or 0 for any. By default 4200, if that is free.
    """
    require_posix_signals("serve")
    if port is not None and not 0 <= port <= 65_535:
        raise UsageError(f"--prefect-port is {port}.", "Give a port up to 65535, or 0 for any.")
    with removed_if_unused(workspace), persistent_server(workspace, port) as server:
        yield Service(workspace, server)
