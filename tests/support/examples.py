"""The folder in which the examples of the manual, the docstrings and ``examples/`` run."""

import shutil
from pathlib import Path

import pytest

from .demo import copy_workspace, write_demo_warc

ROOT = Path(__file__).parents[2]


@pytest.fixture
def example_folder(demo_workspace, tmp_path, monkeypatch):
    """The working directory, with the ranked demo and a copy of ``examples/data``."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples" / "data", tmp_path, dirs_exist_ok=True)
    workspace = copy_workspace(demo_workspace, tmp_path / "anchorrank-data")
    write_demo_warc(workspace.recordings / "demo.warc.gz")
    return tmp_path
