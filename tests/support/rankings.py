"""Workspaces on either database, small graphs to rank in them, and SQL as a user would send it."""

import sqlite3
import uuid
from contextlib import closing

import psycopg
import pytest

from anchorrank.pipeline import RankOptions, import_files, rank, top
from anchorrank.pipeline.steps.ingest import import_recording
from anchorrank.storage import Workspace

from .warcs import write_warc


@pytest.fixture(params=["sqlite", "postgresql"])
def either(request, tmp_path):
    """A workspace on each kind of database in turn."""
    url = request.getfixturevalue("postgres_url") if request.param == "postgresql" else None
    return Workspace(tmp_path / "workspace", url)


def connect(workspace):
    if workspace.db:
        return psycopg.connect(workspace.db, autocommit=True)
    return sqlite3.connect(workspace.path / "anchorrank.db", isolation_level=None)


def sql(workspace, statement):
    with closing(connect(workspace)) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else []


def import_links(workspace, links):
    """Import a table of (source, target) rows, or of "a>b b>c" as plain ids."""
    rows = [link.split(">") for link in links.split()] if isinstance(links, str) else links
    path = workspace.path.parent / f"{uuid.uuid4().hex}.csv"
    path.write_text("".join(f"{a},{b}\n" for a, b in [("source", "target"), *rows]), "utf-8")
    return import_files(workspace, path)


def rank_links(workspace, links, /, **options):
    """Import and rank, by PageRank unless told otherwise."""
    import_links(workspace, links)
    return rank(workspace, RankOptions(**{"ranker": "pagerank", **options}))


def import_crawl(workspace, name, pages, seed="http://a.test/"):
    """A snapshot of a recording in the workspace, as a crawl from ``seed`` would leave it."""
    workspace.create()
    write_warc(workspace.recordings / name / f"{name}.warc.gz", pages, crawl=name)
    return import_recording(workspace, name, seeds=[seed])


def chain_of_pages(count):
    return {f"http://a.test/{n}": f'<a href="/{n + 1}">next</a>' for n in range(count)}


def scores_of(workspace, *arguments, **options):
    return {row.node: row.score for row in top(workspace, *arguments, n=0, **options)}
