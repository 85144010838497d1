"""Serve the explorer from a background thread."""

import errno
import logging
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from ...errors import AnchorrankError
from ...storage.workspace import Workspace
from .application import create_app
from .options import ExplorerOptions

_MAX_CONNECTIONS = 200
_SHUTDOWN_SECONDS = 3


@contextmanager
def serve_explorer(
    workspace: Workspace,
    options: ExplorerOptions = ExplorerOptions(),
    *,
    prefect_url: str | None = None,
) -> Iterator[str]:
    """Run the explorer for the duration of the block, and yield its URL.

    ``prefect_url`` is only shown as a link. The explorer forwards no request to Prefect.
    """
    with _listen(options) as listener:
        config = uvicorn.Config(
            create_app(workspace, token=options.secret, prefect_url=prefect_url),
            log_config=None,
            log_level="error",
            access_log=False,
            server_header=False,
            ws="none",
            limit_concurrency=_MAX_CONNECTIONS,
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            while not server.started:
                if not thread.is_alive():
                    raise AnchorrankError("the explorer did not start.", "See the error above.")
                time.sleep(0.01)
            yield _address(listener)
        finally:
            # Uvicorn would print a traceback for each request that it has to cancel.
            logging.getLogger("uvicorn.error").setLevel(logging.CRITICAL)
            server.should_exit = True
            thread.join()


def _listen(options: ExplorerOptions) -> socket.socket:
    host = options.host.strip("[]")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, options.port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise AnchorrankError(
                f"port {options.port} is in use.",
                "Stop the program that uses it, or choose another with --port.",
            ) from None
        raise AnchorrankError(
            f"cannot listen on {options.host}, port {options.port}: {error.strerror}.",
            "Give one of this machine's addresses with --host, and a --port above 1023.",
        ) from None
    # Connections inherit this. Without it, a response's body is sent 40 ms after its header.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
