"""The scripts in ``examples/`` run. Those that need a server are tested beside their subject."""

import subprocess
import sys

import pytest
from support.examples import ROOT

EXPECTED = {
    "own_ranker.py": "1. ",
    "plan_internal_links.py": "3 new links move it from rank",
    "rank_a_data_frame.py": "0.380  https://kettles.test/",
    "search_site.py": "Showing results for jaguar",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
@pytest.mark.usefixtures("example_folder")
def test_an_example_prints_its_result(name):
    command = [sys.executable, ROOT / "examples" / name]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert EXPECTED[name] in done.stdout
