"""The program that is a workspace's Prefect server.

It prints its port at once, and then takes some seconds to start; requests wait at the socket
meanwhile. It ends when its standard input closes, so it never outlives whoever started it.
"""

import argparse
import gc
import os
import socket
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import uvicorn
from filelock import FileLock

if TYPE_CHECKING:
    from fastapi import FastAPI

HOST = "127.0.0.1"
_USUAL_PORT = 4200
_SECONDS_TO_END = 10
# Longer than Prefect's client keeps one, so that no request meets a connection as it is closed.
_SECONDS_TO_KEEP_A_CONNECTION = 60


class _Server(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        from .create_database import create_database

        home = Path(os.environ["PREFECT_HOME"])
        # Two servers can share the database, but not the work of migrating it.
        with FileLock(home / "migration.lock"):
            if not (home / "prefect.db").exists():
                create_database(home / "prefect.db")
            await super().startup(sockets)
        gc.freeze()
        gc.enable()


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--port", type=int)
    parser.add_argument("--lasting", action="store_true", help="add the UI and the scheduler")
    arguments = parser.parse_args()
    try:
        listener = _listen(arguments.port)
    except OSError as error:
        sys.exit(f"cannot listen on port {arguments.port}: {os.strerror(error.errno or 0)}")
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    os.environ.update(_settings(port))
    config = uvicorn.Config(
        partial(_create_app, lasting=arguments.lasting),
        factory=True,
        log_config=None,
        timeout_keep_alive=_SECONDS_TO_KEEP_A_CONNECTION,
        timeout_graceful_shutdown=2,
    )
    server = _Server(config)
    threading.Thread(target=_end_with_parent, args=[server], daemon=True).start()
    server.run([listener])


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((HOST, _USUAL_PORT))
    return socket.create_server((HOST, port or 0))


def _settings(port: int) -> dict[str, str]:
    return {
        "PREFECT_SERVER_API_PORT": str(port),
        # A pattern that the shell has expanded can name more files than the usual 512 kB hold.
        "PREFECT_SERVER_API_MAX_PARAMETER_SIZE": "0",
        "PREFECT_SERVER_UI_API_URL": "/api",
        # By default Prefect unpacks its UI into site-packages, which need not be writable.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(Path(os.environ["PREFECT_HOME"], "ui")),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
        # One write for each event, the default, lags seconds behind a flow of quick tasks.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
        # Prefect rounds this down to whole seconds, and at 0 it keeps a core busy.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    }


def _create_app(*, lasting: bool) -> "FastAPI":
    # Starting makes millions of objects, and next to no garbage.
    gc.disable()
    from fastapi.middleware.trustedhost import TrustedHostMiddleware
    from prefect.server.api.server import create_app

    from .asgi_middleware import LockRetries, SameOrigin

    app = create_app(ephemeral=not lasting)
    app.add_middleware(LockRetries)
    app.add_middleware(SameOrigin)
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=[HOST, "localhost"])
    return app


def _end_with_parent(server: _Server) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    server.should_exit = True
    # While it is still importing it has nothing to save. Later, a service may fail to stop.
    time.sleep(_SECONDS_TO_END if server.config.loaded else 0)
    os._exit(0)


if __name__ == "__main__":
    main()
