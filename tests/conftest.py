import gc
import os
from pathlib import Path

import pytest
from support.demo import demo_workspace  # noqa: F401
from support.examples import example_folder  # noqa: F401
from support.postgres import postgres_server, postgres_url  # noqa: F401
from support.rankings import either  # noqa: F401

from anchorrank import jit
from anchorrank.storage import Workspace

# As in the command line. By default, a tenth of the tests' time goes to looking for garbage.
gc.set_threshold(100_000)
# No test cuts the power, and a small run makes some eighty of these calls.
os.fsync = lambda _: None
# Small inputs would test only the interpreter. Commands in other processes and test_jit.py do that.
jit.SECONDS_BEFORE_COMPILING = 0

# Tests reach loopback only, whatever the machine or the developer's shell is set up for.
for name in list(os.environ):
    if name.lower().endswith("_proxy") or name.startswith(("ANCHORRANK_WORKSPACE", "PREFECT_")):
        del os.environ[name]


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep a file's tests in one process, and all flow tests too, which share a Prefect server.

    The flow tests take longest, so they come first.
    """
    for item in items:
        path = item.path.relative_to(Path(__file__).parent)
        group = "flows" if path.parts[0] == "flows" else path.as_posix()
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: item.get_closest_marker("xdist_group").args != ("flows",))


def pytest_make_parametrize_id(val, argname):
    """Bytes may hold a time stamp, as gzip's do, and all test processes must agree on the ids."""
    return argname if isinstance(val, bytes) else None
