"""The demo web as a ranked workspace, without Scrapy or Prefect."""

import os
import shutil
import sqlite3
from contextlib import closing

import pytest
from filelock import FileLock

from anchorrank.app.demo_web.pages import answer
from anchorrank.app.demo_web.sites import CATEGORIES, TRUSTED, load_sites
from anchorrank.storage import Workspace

from .warcs import response, write_warc

DEAD_LINKS = (
    "http://lakeside.test/prospectus",
    "http://motormuseum.test/auctions",
    "http://rainforest.test/census",
    "http://sourdough.test/rye",
    "http://spares.test/paint",
)


def demo_urls():
    """What a crawl of the demo web fetches, robots.txt apart."""
    sites = load_sites().values()
    found = [f"http://{s.host}{path}" for s in sites for path in (*s.pages, *s.redirects)]
    return [*found, *DEAD_LINKS]


def write_demo_warc(path, *, without=()):
    """Record the demo web, less the URLs that contain one of the strings in ``without``."""
    replies = {url: answer(url) for url in demo_urls() if not any(cut in url for cut in without)}
    records = [
        response(url, reply.body, status=reply.status.value, headers=reply.headers)
        for url, reply in replies.items()
    ]
    return write_warc(path, records=records)


def rank_demo(workspace, *, without=(), **rank_options):
    """Add a snapshot of the demo web and a run, as ``anchorrank demo`` does. Gives the run."""
    from anchorrank.pipeline.options import SnapshotOptions
    from anchorrank.pipeline.runs.options import RankOptions
    from anchorrank.pipeline.steps.ingest import import_files
    from anchorrank.pipeline.steps.rank import rank

    warc = write_demo_warc(workspace.path.parent / "demo.warc.gz", without=without)
    import_files(workspace, [warc], SnapshotOptions(workers=1))
    return rank(workspace, RankOptions(topics=CATEGORIES, trusted=TRUSTED, **rank_options))


def copy_workspace(workspace, path):
    """A copy that a test may write to."""
    # SQLite's side files come and go as other test processes read, so SQLite does the copying.
    shutil.copytree(workspace.path, path, ignore=shutil.ignore_patterns("anchorrank.db*"))
    with (
        closing(sqlite3.connect(workspace.path / "anchorrank.db")) as original,
        closing(sqlite3.connect(path / "anchorrank.db")) as copy,
    ):
        original.backup(copy)
    return Workspace(path)


@pytest.fixture(scope="session")
def demo_workspace(tmp_path_factory):
    """The ranked demo, built once for all test processes. Only read it."""
    root = tmp_path_factory.getbasetemp()
    folder = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / "demo"
    workspace = Workspace(folder / "workspace")
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "ranked").exists():
            shutil.rmtree(folder, ignore_errors=True)
            rank_demo(workspace)
            (folder / "ranked").touch()
    return workspace
