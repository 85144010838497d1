import json
import shutil
import subprocess
import sys

import pytest
from support.snapshots import snapshot_of

from anchorrank.errors import NotFoundError, WorkspaceError
from anchorrank.storage import Workspace

PAGES = {"https://a.test/": '<a href="https://b.test/">b</a>'}
HOLD = """
import sys
from anchorrank.storage import Workspace
with Workspace(sys.argv[1]).writing():
    (Workspace(sys.argv[1]).scratch / "half").touch()
    print(flush=True)
    sys.stdin.read()
"""


def test_reading_makes_no_workspace(workspace):
    with pytest.raises(NotFoundError, match="no workspace at"):
        workspace.snapshot()
    assert not workspace.path.exists()


@pytest.mark.slow
def test_a_second_writer_is_refused_until_the_first_dies_and_readers_are_not_blocked(workspace):
    snapshot_of(workspace, PAGES)
    command = [sys.executable, "-c", HOLD, workspace.path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        with pytest.raises(WorkspaceError, match="another command is writing"):
            snapshot_of(workspace, PAGES)
        assert workspace.snapshot().summary.pages == 1
        assert (workspace.scratch / "half").exists()
        first.kill()
    assert snapshot_of(workspace, PAGES).id == 2
    assert not list(workspace.scratch.iterdir())


def test_a_nested_writer_keeps_the_scratch_files_of_the_outer_one(workspace):
    with workspace.writing():
        (workspace.scratch / "half").touch()
        with Workspace(workspace.path).writing():
            assert (workspace.scratch / "half").exists()


def test_a_moved_workspace_keeps_its_identity_and_snapshots(workspace, tmp_path):
    snapshot_of(workspace, PAGES)
    identity = workspace.id
    moved = Workspace(shutil.move(workspace.path, tmp_path / "elsewhere"))
    assert moved.id == identity
    assert moved.snapshot().names()[1] == "https://b.test/"


@pytest.mark.parametrize("manifest", ["workspace.json", "snapshots/1/snapshot.json"])
def test_a_newer_format_is_refused(workspace, manifest):
    snapshot_of(workspace, PAGES)
    (workspace.path / manifest).write_text(json.dumps({"format": 99}))
    with pytest.raises(WorkspaceError, match="newer version"):
        workspace.snapshot().size("page")


@pytest.mark.parametrize("name", ["scratch", "crawls", "prefect"])
def test_a_folder_of_the_users_own_is_never_cleared(tmp_path, name):
    (tmp_path / name).mkdir()
    (tmp_path / name / "thesis.txt").touch()
    with pytest.raises(WorkspaceError, match="not a workspace"), Workspace(tmp_path).writing():
        pass
    assert (tmp_path / name / "thesis.txt").exists()


def test_a_file_instead_of_the_folder_is_named_in_the_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(WorkspaceError, match="cannot make a workspace"):
        Workspace(tmp_path / "file").create()


def test_the_environment_names_the_default_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("ANCHORRANK_WORKSPACE", str(tmp_path / "mine"))
    assert Workspace().path == tmp_path / "mine"


def test_the_number_of_a_removed_snapshot_is_not_used_again(workspace):
    shutil.rmtree(snapshot_of(workspace, PAGES).path)
    assert snapshot_of(workspace, PAGES).id == 2
