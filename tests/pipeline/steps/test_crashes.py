"""A process that is killed leaves exactly what is on disk, so a copy at each step stands for one.

``tests/flows/test_interruptions.py`` sends real signals at a few of these steps.
"""

import shutil

import pytest
from support.contents import fingerprints_of
from support.untidy_web import write_untidy_web

from anchorrank.pipeline import RankOptions, import_files, rank, top
from anchorrank.pipeline.results.catalog import list_runs
from anchorrank.progress import watch
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow

QUICK = RankOptions(ranker=("pagerank",), level=("page",), force=True)


def crashes(workspace, folder, command):
    """Return the command's result, and the workspace as it was in the middle of each step."""
    copies = {}

    def copy(progress):
        if progress.done and progress.work not in copies:
            copies[progress.work] = Workspace(
                shutil.copytree(workspace.path, folder / progress.work)
            )

    with watch(copy):
        return command(), copies


@pytest.fixture
def edges(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n1 3\n")
    return tmp_path / "edges.txt"


def test_a_crash_at_any_step_of_an_import_loses_nothing(workspace, edges, tmp_path):
    files, first = write_untidy_web(tmp_path), fingerprints_of(import_files(workspace, edges))
    whole, copies = crashes(workspace, tmp_path, lambda: import_files(workspace, files))

    assert {"Resolving revisits", "Checking canonicals", "Assigning languages"} < copies.keys()
    for step, crashed in copies.items():
        assert fingerprints_of(crashed.snapshot()) == first, step
        with crashed.writing():
            assert not any(crashed.scratch.iterdir()), step
    for step in ("Reading archives", "Indexing text"):
        assert fingerprints_of(import_files(copies[step], files)) == fingerprints_of(whole), step


def test_a_crash_at_any_step_of_a_run_loses_nothing(workspace, edges, tmp_path):
    import_files(workspace, edges)
    rank(workspace, QUICK)
    before = top(workspace)
    import_files(workspace, write_untidy_web(tmp_path))
    options = RankOptions(ranker=("pagerank", "tophits"), factors=1)
    _, copies = crashes(workspace, tmp_path, lambda: rank(workspace, options))

    assert {"Ranking", "Storing scores"} < copies.keys()
    for step, crashed in copies.items():
        assert top(crashed) == before, step
        rank(crashed, QUICK)
        assert top(crashed)[0].node == top(workspace, by="pagerank")[0].node, step
        stored = {run.id for run in list_runs(crashed)}
        assert {int(path.name) for path in crashed.runs.iterdir()} == stored == {1, 2}, step
