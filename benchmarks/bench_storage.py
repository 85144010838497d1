"""Store a million scores on SQLite and on PostgreSQL, and read some of them back.

The million rows of `latest_pages` that a run also writes are timed separately. The peer is what a
script would do: SQLAlchemy's bulk insert of the same scores into one flat table, without an index
or node ids. To save minutes, it is timed on a tenth of them.
"""

import shutil
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa

from anchorrank.pipeline import RankOptions, import_files
from anchorrank.pipeline.results.catalog import find_ranking
from anchorrank.pipeline.results.history import history
from anchorrank.pipeline.results.pages import store_pages
from anchorrank.pipeline.results.vectors import score_batches
from anchorrank.pipeline.steps.rank import begin_run
from anchorrank.storage import Workspace
from anchorrank.storage.sql.database import writing
from anchorrank.storage.sql.engines import database_url
from tests.support.postgres import find_programs, running_server

from .harness import WORK, measure, race, report
from .link_table import urls_of
from .webgraph import host_starts, link_batches

NODES = 1_000_000
PEER_SHARE = 10
OPTIONS = RankOptions(ranker="pagerank", level="page", keep_top=0)

FLAT = sa.Table(
    "flat",
    sa.MetaData(),
    sa.Column("rank", sa.Integer),
    sa.Column("node", sa.Text),
    sa.Column("score", sa.Double),
)


def main() -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=WORK)))
        databases = {"SQLite": None}
        if programs := find_programs():
            server = stack.enter_context(running_server(programs, durable=True))
            databases["PostgreSQL"] = server.new_database()
        else:
            print("PostgreSQL is not installed, and is left out.")
        unranked = _import(folder)
        figures = {
            name: _figures(Workspace(shutil.copytree(unranked.path, folder / name), url))
            for name, url in databases.items()
        }
    rows = [[work, *(each[work] for each in figures.values())] for work in figures["SQLite"]]
    report("A million scores in SQL", ["Work", *figures], rows)


def _import(folder: Path) -> Workspace:
    starts, path = host_starts(NODES), folder / "links.parquet"
    sources, targets = map(np.concatenate, zip(*link_batches(NODES, 2 * NODES), strict=True))
    links = pa.table({"source": urls_of(sources, starts), "target": urls_of(targets, starts)})
    pq.write_table(links, path)
    workspace = Workspace(folder / "unranked")
    assert import_files(workspace, path).size("page") == NODES
    return workspace


def _figures(workspace: Workspace) -> dict[str, str]:
    first = _store(workspace)
    rows = pa.Table.from_batches(score_batches(workspace, find_ranking(workspace)))
    rows = rows[: NODES // PEER_SHARE].to_pylist()
    engine = sa.create_engine(database_url(workspace))
    later, pages, peer = _store(workspace), _store_pages(workspace), _store_flat(engine, rows)
    with engine.connect() as connection:
        stored = connection.execute(sa.text("SELECT count(*), sum(score) FROM latest_scores")).one()
    assert np.allclose(stored, (NODES, 1))
    past = race({"history": lambda: history(workspace, rows[-1]["node"])})["history"]
    assert len(past.result) == 2
    command = [sys.executable, "-m", "anchorrank", "top", "-w", workspace.path]
    command += ["--db", workspace.db] if workspace.db else []
    top = statistics.median(measure(command).seconds for _ in range(3))
    return {
        "First run: a million new URLs, their scores, page facts and host links": f"{first:.1f} s",
        "A later run": f"{later:.1f} s",
        "Of that, the page facts": f"{pages:.1f} s",
        "Peer: SQLAlchemy's bulk insert": f"{peer:.1f} s",
        "The scores of a later run against the peer": f"{peer / (later - pages):.1f}×",
        "`anchorrank top`, from start to exit": f"{top:.2f} s",
        "A node's history": f"{past.seconds * 1000:.0f} ms",
    }


def _store(workspace: Workspace) -> float:
    with begin_run(workspace, OPTIONS) as run:
        run.execute(run.tasks[0])
        start = time.perf_counter()
        run.finish()
        return time.perf_counter() - start


def _store_pages(workspace: Workspace) -> float:
    start = time.perf_counter()
    with writing(workspace) as connection:
        store_pages(workspace, connection, OPTIONS.keep_top)
    return time.perf_counter() - start


def _store_flat(engine: sa.Engine, rows: list[dict]) -> float:
    FLAT.create(engine)
    start = time.perf_counter()
    with engine.begin() as connection:
        connection.execute(sa.insert(FLAT), rows)
    seconds = time.perf_counter() - start
    FLAT.drop(engine)
    return seconds * PEER_SHARE
