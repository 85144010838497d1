"""Start the crawler's shards as forks of one process that has done their imports.

Importing Scrapy takes most of the time of a small crawl. A fork runs the same ``main`` over the
same pipes, in the test's folder and environment. Import ``forked_shards`` into a test module to
use them. A crawl that a test starts in another process still gets an ordinary child.
"""

import atexit
import importlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import traceback
from contextlib import suppress

import psutil
import pytest

from anchorrank.crawler.live.shards import shard_process, supervisor

_PRELOADED = (
    "anchorrank.crawler.live.spider.spider",
    "anchorrank.crawler.live.recorder.user_spider",
    "psycopg",
    "scrapy.core.downloader.handlers.http11",
)
_MESSAGE_BYTES = 1 << 20

_lock = threading.Lock()
_server = None


@pytest.fixture(scope="module", autouse=True)
def forked_shards():
    with pytest.MonkeyPatch.context() as patch:
        if sys.platform == "linux":
            patch.setattr(supervisor, "start_shard_process", _Fork)
        yield


def running():
    return psutil.Process(_server.process.pid).children() if _server else []


class _Server:
    """Forks on request, and ends when its socket closes."""

    def __init__(self):
        self.socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            self.process = subprocess.Popen([sys.executable, "-P", __file__], stdin=theirs)
        atexit.register(self.process.wait)
        atexit.register(self.socket.close)

    def fork(self, stdin, stdout):
        request = json.dumps([os.getcwd(), dict(os.environ)])  # noqa: PTH109
        socket.send_fds(self.socket, [request.encode()], [stdin, stdout])
        return psutil.Process(int(self.socket.recv(_MESSAGE_BYTES)))


class _Fork:
    """As much of ``Popen`` as the supervisor uses."""

    def __init__(self, *_arguments):
        global _server
        (child_reads, we_write), (we_read, child_writes) = os.pipe(), os.pipe()
        with _lock:
            _server = _server or _Server()
            self._process = _server.fork(child_reads, child_writes)
        os.close(child_reads)
        os.close(child_writes)
        self.stdin, self.stdout = os.fdopen(we_write, "wb"), os.fdopen(we_read, "rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stdin.close()
        self.stdout.close()
        self.wait()

    def wait(self, timeout=None):
        with suppress(psutil.TimeoutExpired):
            self._process.wait(timeout)

    def kill(self):
        with suppress(psutil.NoSuchProcess):
            self._process.kill()


def _serve():
    for name in _PRELOADED:
        importlib.import_module(name)
    # The system then removes the forks that have ended.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    requests = socket.socket(fileno=os.dup(0))
    while True:
        request, pipes, *_ = socket.recv_fds(requests, _MESSAGE_BYTES, 2)
        if not request:
            return
        if not (child := os.fork()):
            requests.close()
            _run_shard(*pipes, *json.loads(request))
        for pipe in pipes:
            os.close(pipe)
        requests.send(b"%d" % child)


def _run_shard(stdin, stdout, folder, variables):
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for pipe, number in ((stdin, 0), (stdout, 1), (stdout, 2)):
            os.dup2(pipe, number)
        os.close(stdin)
        os.close(stdout)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(variables)
        shard_process.main()
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve()
