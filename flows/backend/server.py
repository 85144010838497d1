"""Choosing the Prefect server to report to, and starting one if there is none.

All of a workspace's own servers keep their data in its ``prefect`` folder, so the UI also shows
the runs that were made while no UI was running.
"""

import http.client
import json
import os
import select
import shutil
import subprocess
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from ...errors import AnchorrankError, UsageError, WorkspaceError
from ...storage.io.atomic import write_json
from ...storage.io.locations import without_credentials
from ...storage.workspace import Workspace

NO_TELEMETRY = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}

_CREATED_FOR_A_SERVER = {"workspace.json", "create.lock", "write.lock", "scratch", "prefect"}
_LOG_FILE = "server.log"
_SECONDS_TO_START = 300
_SECONDS_TO_STOP = 20
_CHECK_THE_VARIABLE = (
    "Check PREFECT_API_URL, which ends in /api, and the server's key or password. "
    "Without that variable, the workspace's own server is used."
)


@dataclass(frozen=True)
class Server:
    """A Prefect server, which may still be starting."""

    api_url: str
    home: Path
    """The workspace's folder for Prefect."""
    is_external: bool = False
    """Whether it is the user's own, from ``PREFECT_API_URL``."""
    process: subprocess.Popen[bytes] | None = None
    """Its process, if we started it."""

    @property
    def url(self) -> str:
        """The address to show. A server that has a UI serves it here."""
        return without_credentials(self.api_url).removesuffix("/api")

    @property
    def log_file(self) -> Path:
        return self.home / _LOG_FILE

    def wait(self, meanwhile: Iterable[Callable[[], object]] = ()) -> None:
        """Wait until the server responds. The user's own server is assumed to be running.

        Args:
            meanwhile: Optional work, which is called in turn for as long as there is no response.
        """
        if self.is_external:
            return
        connection = http.client.HTTPConnection(
            urlsplit(self.api_url).netloc, timeout=_SECONDS_TO_START
        )
        try:
            connection.request("GET", "/api/health")
            for work in meanwhile:
                if select.select([connection.sock], [], [], 0)[0]:
                    break
                work()
            connection.getresponse()
        except OSError:
            raise self.connection_error() from None
        finally:
            connection.close()

    def status_error(self, status: int, body: str) -> AnchorrankError:
        """Return the error to raise when the server responds with an error status."""
        # Prefect explains itself in JSON. Anything else is some other server's error page.
        detail = f": {textwrap.shorten(body, 300)}" if body.startswith("{") else "."
        return AnchorrankError(
            f"the Prefect server at {self.url} responded with status {status}{detail}",
            _CHECK_THE_VARIABLE if self.is_external else f"{self.log_file} may say why.",
        )

    def connection_error(self) -> AnchorrankError:
        """Return the error to raise when the server does not respond."""
        if self.is_external:
            return AnchorrankError(
                f"the Prefect server at {self.url} does not respond.", _CHECK_THE_VARIABLE
            )
        return WorkspaceError(
            f"the workspace's Prefect server has stopped; {self.log_file} may say why.",
            f"If that happens again, remove {self.home}. It holds only what the Prefect UI shows.",
        )


@contextmanager
def server_for_run(workspace: Workspace) -> Iterator[Server]:
    """Yield the user's own server, or that of ``serve``, or else a temporary one."""
    home = _home(workspace)
    if server := _external(home) or _served(home):
        yield server
    else:
        with _started(home, ["--port", "0"]) as server:
            yield server


@contextmanager
def persistent_server(workspace: Workspace, port: int | None) -> Iterator[Server]:
    """Yield the user's own server, or else start one with the UI and the scheduler."""
    home = _home(workspace)
    lock = FileLock(home / "serve.lock")
    try:
        # A run holds the lock for an instant, to see whether anyone else does.
        lock.acquire(timeout=1)
    except Timeout:
        raise WorkspaceError(
            f"{workspace.path} is already being served.", "Stop the other `anchorrank serve` first."
        ) from None
    try:
        (home / "server.json").unlink(missing_ok=True)
        if server := _external(home):
            yield server
            return
        choice = [] if port is None else ["--port", str(port)]
        with _started(home, ["--persistent", *choice]) as server:
            write_json(home / "server.json", {"api_url": server.api_url})
            try:
                yield server
            finally:
                (home / "server.json").unlink(missing_ok=True)
    finally:
        lock.release()


def is_served(workspace: Workspace) -> bool:
    """Tell whether ``serve`` is running on the workspace."""
    return _is_locked(workspace.path / "prefect" / "serve.lock")


@contextmanager
def removed_if_unused(workspace: Workspace) -> Iterator[None]:
    """Remove a workspace that the block created only for a server, as for a mistyped path."""
    new_folders = [
        folder for folder in (workspace.path, *workspace.path.parents) if not folder.exists()
    ]
    try:
        yield
    finally:
        if new_folders and workspace.exists and not is_served(workspace):
            with suppress(WorkspaceError, OSError), workspace.writing():
                if {path.name for path in workspace.path.iterdir()} <= _CREATED_FOR_A_SERVER:
                    shutil.rmtree(workspace.path)
                    for parent in new_folders[1:]:
                        parent.rmdir()


def _home(workspace: Workspace) -> Path:
    workspace.create()
    home = workspace.path / "prefect"
    home.mkdir(exist_ok=True)
    return home


def _external(home: Path) -> Server | None:
    url = os.environ.get("PREFECT_API_URL", "").strip().rstrip("/")
    if url and not url.startswith(("http://", "https://")):
        raise UsageError(
            "PREFECT_API_URL is not an HTTP address.", "Write it as http://HOST:4200/api."
        )
    return Server(url, home, is_external=True) if url else None


def _served(home: Path) -> Server | None:
    # The file alone proves nothing: it stays after a kill, and is copied with the workspace.
    try:
        api_url = json.loads((home / "server.json").read_bytes())["api_url"]
    except FileNotFoundError:
        return None
    return Server(api_url, home) if _is_locked(home / "serve.lock") else None


def _is_locked(path: Path) -> bool:
    if not path.parent.is_dir():
        return False
    try:
        with FileLock(path, blocking=False):
            return False
    except Timeout:
        return True


@contextmanager
def _started(home: Path, arguments: list[str]) -> Iterator[Server]:
    inherited = {name: text for name, text in os.environ.items() if not name.startswith("PREFECT_")}
    (home / _LOG_FILE).write_bytes(b"")
    # In append mode, the log can be shortened while the server is writing to it.
    with (home / _LOG_FILE).open("ab") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.server_process", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            cwd=home,
            env={**inherited, **NO_TELEMETRY, "PREFECT_HOME": str(home)},
            # Ctrl-C must not reach it: an interrupted run still has to report its final state.
            start_new_session=True,
        )
    try:
        yield Server(f"http://127.0.0.1:{_read_port(process, home)}/api", home, process=process)
    finally:
        try:
            process.communicate(timeout=_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _read_port(process: subprocess.Popen[bytes], home: Path) -> int:
    if process.stdout and (line := process.stdout.readline()):
        return int(line)
    reason = (home / _LOG_FILE).read_text(errors="replace").strip().rpartition("\n")[2]
    raise AnchorrankError(
        f"the Prefect server did not start: {reason}.",
        "If the port is taken, choose another with --prefect-port.",
    )
