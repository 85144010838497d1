"""The process of a workspace's own Prefect server. It runs in the folder ``PREFECT_HOME``.

It prints its port at once, and then takes some seconds to start; requests wait at the socket
meanwhile. It exits when its standard input closes, so it never outlives its parent.
"""

import argparse
import gc
import os
import socket
import sys
from contextlib import suppress

HOST = "127.0.0.1"
_DEFAULT_PORT = 4200


def main() -> None:
    # Starting makes millions of objects, and almost no garbage.
    gc.disable()
    parser = argparse.ArgumentParser()
    parser.add_argument("--port", type=int)
    parser.add_argument("--persistent", action="store_true", help="add the UI and the scheduler")
    arguments = parser.parse_args()
    try:
        listener = _listen(arguments.port)
    except OSError as error:
        sys.exit(f"cannot listen on port {arguments.port}: {os.strerror(error.errno or 0)}")
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # The parent waits for the port, so nothing that takes long is imported before it is printed.
    from .server_app import serve

    serve(listener, persistent=arguments.persistent)
    # Everything is saved. Freeing the objects one by one would take another second.
    os._exit(0)


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((HOST, _DEFAULT_PORT))
    return socket.create_server((HOST, port or 0))


if __name__ == "__main__":
    main()
