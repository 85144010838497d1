"""An HTTP proxy on loopback that serves the demo's hosts itself and never forwards a request."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

from .pages import LAST_MODIFIED, Reply, answer


@contextmanager
def serve_demo_web() -> Iterator[str]:
    """Serve the demo web during the block, and yield the address to use as ``http_proxy``."""
    with _Server(("127.0.0.1", 0), _Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()
            thread.join()


class _Server(ThreadingTCPServer):
    daemon_threads = True
    # A crawler opens a connection for every host at once.
    request_queue_size = 128


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self) -> None:
        # A crawler that is stopped closes its connections in the middle of a request.
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self) -> None:
        reply = answer(self.path)
        if "Last-Modified" in reply.headers and self.headers["If-Modified-Since"] == LAST_MODIFIED:
            reply = Reply(HTTPStatus.NOT_MODIFIED, {"Last-Modified": LAST_MODIFIED})
        self.send_response_only(reply.status)
        for name, value in reply.headers.items():
            self.send_header(name, value)
        if reply.status != HTTPStatus.NOT_MODIFIED:
            self.send_header("Content-Length", str(len(reply.body)))
        self.end_headers()
        self.wfile.write(reply.body)

    def log_message(self, format: str, *args: object) -> None:
        """Log nothing, because the terminal shows the progress of the crawl."""
