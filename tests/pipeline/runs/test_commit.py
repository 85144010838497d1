"""Whatever stops a run, readers see the previous one, and the next one clears up."""

import signal
import subprocess
import sys

import pytest
from support.rankings import import_links, rank_links, sql

from anchorrank.errors import WorkspaceError
from anchorrank.pipeline import RankOptions, rank, status, top
from anchorrank.pipeline.steps.rank import begin_run
from anchorrank.progress import watch
from anchorrank.storage import Workspace
from anchorrank.storage.sql.database import DatabaseUnavailableError

OPTIONS = RankOptions(ranker=("degree", "pagerank"))
KILLED_RUN = """
import os, signal, sys
from anchorrank.pipeline import RankOptions, rank
from anchorrank.progress import watch
from anchorrank.storage import Workspace

path, db, work = sys.argv[1:]

def die(progress):
    if (progress.work, progress.done) == (work, 1):
        os.kill(os.getpid(), signal.SIGKILL)

with watch(die):
    rank(Workspace(path, db or None), RankOptions(ranker="degree"))
"""
HANG_UP = """
CREATE FUNCTION hang_up() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); PERFORM pg_sleep(5); RETURN NEW; END $$;
CREATE TRIGGER hang_up BEFORE INSERT ON {table} FOR EACH ROW EXECUTE FUNCTION hang_up()
"""


def prepare(workspace):
    rank_links(workspace, "a>b")
    import_links(workspace, "x>y")


def assert_only_the_first_run_shows(workspace):
    assert top(workspace)[0].node == "b"
    assert status(workspace).run.id == 1
    assert sql(workspace, "SELECT DISTINCT run_id FROM score_history") == [(1,)]


def assert_the_next_run_clears_up(workspace):
    assert rank(workspace, OPTIONS).id == 2
    assert top(workspace)[0].node == "y"
    assert sorted(path.name for path in workspace.runs.iterdir()) == ["1", "2"]
    assert not any(workspace.scratch.iterdir())


@pytest.mark.parametrize(
    ("either", "work"),
    [("sqlite", "Ranking"), ("sqlite", "Storing scores"), ("postgresql", "Storing scores")],
    indirect=["either"],
)
@pytest.mark.slow
def test_kill_9_loses_nothing(either, work):
    prepare(either)
    command = [sys.executable, "-c", KILLED_RUN, either.path, either.db or "", work]
    assert subprocess.run(command).returncode == -signal.SIGKILL
    assert any(either.scratch.iterdir())
    assert_only_the_first_run_shows(either)
    assert_the_next_run_clears_up(either)


@pytest.mark.parametrize("table", ["scores", "jobs"])
@pytest.mark.slow
def test_a_connection_dropped_in_mid_write_loses_nothing(tmp_path, postgres_url, table):
    workspace = Workspace(tmp_path / "workspace", postgres_url)
    prepare(workspace)
    sql(workspace, HANG_UP.format(table=table))
    with pytest.raises(DatabaseUnavailableError, match="Earlier runs are unchanged"):
        rank(workspace, OPTIONS)
    assert_only_the_first_run_shows(workspace)
    sql(workspace, f"DROP TRIGGER hang_up ON {table}")
    assert_the_next_run_clears_up(workspace)


@pytest.mark.slow
def test_the_commit_can_be_retried_without_ranking_again(tmp_path, postgres_url):
    workspace = Workspace(tmp_path / "workspace", postgres_url)
    prepare(workspace)
    sql(workspace, HANG_UP.format(table="scores"))
    with begin_run(workspace, OPTIONS) as run:
        for task in run.tasks:
            run.execute(task)
        with pytest.raises(DatabaseUnavailableError):
            run.finish()
        sql(workspace, "DROP TRIGGER hang_up ON scores")
        assert run.finish().status == "complete"
    assert top(workspace)[0].node == "y"


@pytest.mark.slow
def test_readers_see_the_previous_run_throughout_the_write(either):
    prepare(either)
    seen = []

    def read(progress):
        assert_only_the_first_run_shows(either)
        seen.append(progress.work)

    with watch(read):
        rank(either, OPTIONS)
    assert "Storing scores" in seen
    assert top(either)[0].node == "y"


def test_a_run_that_is_abandoned_leaves_no_trace(workspace):
    prepare(workspace)
    with begin_run(workspace, OPTIONS) as run:
        run.execute(run.tasks[0])
    assert not any(workspace.scratch.iterdir())
    assert_only_the_first_run_shows(workspace)


def test_a_damaged_or_missing_vector_is_named(workspace):
    rank_links(workspace, "a>b", keep_top=1)
    vector = next(workspace.runs.rglob("*.npy"))
    vector.write_bytes(vector.read_bytes()[:-4])
    with pytest.raises(WorkspaceError, match="a file of run 1 is damaged"):
        top(workspace)
    vector.unlink()
    with pytest.raises(WorkspaceError, match="a file of run 1 is missing"):
        top(workspace)
