"""Freeze a small workspace of today's format, which every later version must open.

``PYTHONPATH=tests python -m support.freezing NAME``, once for each new format.
"""

import contextlib
import json
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from anchorrank.app.demo_web.proxy import serve_demo_web
from anchorrank.app.demo_web.sites import CATEGORIES, TRUSTED
from anchorrank.storage import Workspace

from .surface import answer

FROZEN = Path(__file__).parents[1] / "compatibility" / "workspaces"
CRAWL = (
    "crawl",
    "http://bigcats.test/",
    "http://jaguarclub.test/",
    "http://almanac.test/",
    "--scope",
    "web",
)
OPTIONS = ("--max-depth", "1", "--delay", "0")
QUESTIONS = (
    "audit",
    "status",
    "top -n 0",
    "top --level host --by trustrank",
    "top --by topic-pagerank --topic Cars --run 1",
    "topics",
    "communities",
    "diff",
    "clusters",
    "top --by content-pagerank --internal",
    "history bigcats.test/jaguar",
    "search jaguar",
)


def freeze(name):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        workspace = Workspace("workspace")
        # Copies with relative names, so that the runs' options hold no path of this machine.
        seeds = [shutil.copy(file, file.name) for file in (CATEGORIES, TRUSTED)]
        with serve_demo_web() as proxy:
            for _ in ("a crawl", "a recrawl, of revisits"):
                answer(workspace, *CRAWL, *OPTIONS, "--proxy", proxy)
                answer(workspace, "rank", "--topics", seeds[0], "--trusted", seeds[1])
        answer(workspace, "schedule", "add", "nightly", "bigcats.test", "--every", "1d")
        answers = {
            q: json.loads(answer(workspace, *q.split(), "--format", "json")) for q in QUESTIONS
        }
        Path("answers.json").write_text(json.dumps(answers))
        FROZEN.mkdir(exist_ok=True)
        with tarfile.open(FROZEN / f"{name}.tar.xz", "x:xz") as archive:
            archive.add("workspace")
            archive.add("answers.json")


if __name__ == "__main__":
    freeze(sys.argv[1])
