"""Runs docweb's proxy in a process of its own, and records the web through it with GNU Wget."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from ..harness import ROOT

NOT_PAGES = "css,js,png,jpg,jpeg,gif,svg,ico,txt,pdf,zip,gz,py,ipynb,woff,woff2,xml,json"


@contextmanager
def serving(web: Path, log: Path | None = None) -> Iterator[str]:
    """Give the proxy's URL. ``log`` gets a line ``seconds status url`` for each request."""
    paths = [path.resolve() for path in (web, log) if path]
    command = [sys.executable, "-m", "benchmarks.docweb.proxy", *paths]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, text=True, process_group=0, **pipes) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def record(web: Path, out: Path) -> None:
    """Write one WARC file for each seed."""
    out.mkdir(parents=True, exist_ok=True)
    with serving(web) as proxy:
        for seed in (web / "seeds.txt").read_text().split():
            with tempfile.TemporaryDirectory() as scratch:
                subprocess.run(
                    ["wget", "--quiet", "--no-config", "--recursive", "--level=inf",
                     "--follow-tags=a,area,frame", f"--reject={NOT_PAGES}",
                     "-e", "use_proxy=on", "-e", f"http_proxy={proxy}",
                     "-e", f"https_proxy={proxy}", "-e", "no_proxy=", "--no-hsts",
                     f"--ca-certificate={web / 'cert.pem'}", "--no-warc-keep-log",
                     f"--warc-file={out / urlsplit(seed).netloc}", seed],
                    cwd=scratch,
                )  # fmt: skip
