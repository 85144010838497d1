"""Freeze a workspace with an interrupted crawl, which every later version must resume.

``PYTHONPATH=tests python -m support.freezing_crawl NAME [PYTHON]``, once for each release that
changes the frontier. ``PYTHON`` is the interpreter in which that release is installed.
"""

import os
import signal
import subprocess
import sys
import tarfile
import tempfile
import threading
import time

from .crawls import tree_of_pages
from .freezing import FROZEN
from .sites import Reply, page, plain, serve

PAGES = tree_of_pages(["a.test", "b.test"], 24, headers={"ETag": '"1"'})
SEEDS = ["http://a.test/start", "http://b.test/1"]
COOKIE = "visit=1"
REPLIES = {
    **PAGES,
    "http://a.test/start": Reply(status=301, headers={"Location": "/0", "Set-Cookie": COOKIE}),
    "http://a.test/robots.txt": plain("User-agent: *\nDisallow: /secret"),
    "http://b.test/23": page("http://a.test/secret", title="http://b.test/23"),
}


def freeze(name, python=sys.executable):
    """Crawl and rank once, and then kill a second crawl, whose pages are revisits of the first."""
    with tempfile.TemporaryDirectory() as scratch, serve(REPLIES) as web:
        command = [python, "-m", "anchorrank"]
        crawl = [*command, "crawl", *SEEDS, "--delay", "0", "--proxy", web.url, "-w", "workspace"]
        rank = [*command, "rank", "--ranker", "pagerank", "-w", "workspace"]
        for each in (crawl, rank):
            subprocess.run(each, cwd=scratch, check=True)
        stalled = threading.Semaphore(0)
        web.replies |= dict.fromkeys(list(PAGES)[12:], lambda _: stalled.release() or page(wait=60))
        with subprocess.Popen(crawl, cwd=scratch, process_group=0) as process:
            for _ in SEEDS:
                stalled.acquire()
            # Time for a checkpoint.
            time.sleep(2)
            os.killpg(process.pid, signal.SIGKILL)
        with tarfile.open(FROZEN / f"{name}.tar.xz", "x:xz") as archive:
            archive.add(f"{scratch}/workspace", "workspace", filter=_without_owner)


def _without_owner(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


if __name__ == "__main__":
    freeze(*sys.argv[1:])
