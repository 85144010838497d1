"""The settings, application and life cycle of a workspace's own Prefect server."""

import gc
import logging
import os
import socket
import sys
import threading
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import uvicorn
from filelock import FileLock

from .prefect_internals import DATABASE, create_server_app, prepare_database

if TYPE_CHECKING:
    from fastapi import FastAPI

_REGISTERED_BLOCKS = Path("memo_store.toml")
_SECONDS_TO_EXIT = 10
# Longer than the client's keep-alive, so that no request is sent on a closing connection.
_KEEP_ALIVE_SECONDS = 60


class _Server(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        # Two servers can share the database, but not the work of migrating it.
        with FileLock("migration.lock"):
            if not Path(DATABASE).exists():
                _REGISTERED_BLOCKS.unlink(missing_ok=True)
            await prepare_database(Path(DATABASE))
            await super().startup(sockets)
        gc.freeze()
        gc.enable()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # The parent has had its responses, so only the services' last writes are waited for.
        # A WebSocket that is still open would log a traceback.
        logging.getLogger("uvicorn.error").disabled = True
        await self.lifespan.shutdown()


def serve(listener: socket.socket, *, persistent: bool) -> None:
    """Serve until standard input closes. A persistent server has the UI and the scheduler."""
    port = listener.getsockname()[1]
    # httpx would import its own command line, with Click, Rich and Pygments.
    sys.modules["httpx._main"] = None  # type: ignore[assignment]
    os.environ.update(_settings(port, persistent=persistent))
    config = uvicorn.Config(
        partial(_create_app, persistent=persistent),
        factory=True,
        log_config=None,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
    )
    server = _Server(config)
    threading.Thread(target=_exit_with_parent, args=[server], daemon=True).start()
    server.run([listener])


def _settings(port: int, *, persistent: bool) -> dict[str, str]:
    return {
        # Prefect would put the absolute path into this URL, without escaping `?` or `%`.
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{DATABASE}",
        "PREFECT_SERVER_API_PORT": str(port),
        # A pattern that the shell has expanded can name more files than the usual 512 kB hold.
        "PREFECT_SERVER_API_MAX_PARAMETER_SIZE": "0",
        "PREFECT_SERVER_UI_API_URL": "/api",
        # By default Prefect unpacks its UI into site-packages, which need not be writable.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(Path(os.environ["PREFECT_HOME"], "ui")),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # Automations in the UI need the block types. Registering them takes seconds, so it is done
        # once for each database, and never by the temporary server of a single run.
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(persistent),
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": str(persistent),
        "PREFECT_SERVER_MEMO_STORE_PATH": str(_REGISTERED_BLOCKS),
        # The service of automations takes a second to start. Without a UI, none was ever created.
        "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": str(_has_ui(persistent)),
        # One write for each event, the default, lags seconds behind a flow of quick tasks.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
        # ``prepare_database`` does this, and only after an upgrade of Prefect.
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
        # One of Prefect's dependencies would compile a type checker for each of its functions.
        "PY_KEY_VALUE_DISABLE_BEARTYPE": "true",
        # Looking for them reads the metadata of every installed package.
        "PYDANTIC_DISABLE_PLUGINS": "__all__",
    }


def _has_ui(persistent: bool) -> bool:
    """Tell whether the database has ever been served with a UI, and so may have automations."""
    return persistent or _REGISTERED_BLOCKS.exists()


def _create_app(*, persistent: bool) -> "FastAPI":
    from fastapi.middleware.trustedhost import TrustedHostMiddleware

    from .asgi_middleware import LockRetries, SameOrigin

    app = create_server_app(ephemeral=not persistent, only_for_runs=not _has_ui(persistent))
    app.add_middleware(LockRetries)
    app.add_middleware(SameOrigin)
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])
    return app


def _exit_with_parent(server: _Server) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    server.should_exit = True
    # While it is still importing it has nothing to save. Later, a service may fail to stop.
    time.sleep(_SECONDS_TO_EXIT if server.config.loaded else 0)
    os._exit(0)
