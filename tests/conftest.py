import os

import pytest
from support.demo import demo_workspace  # noqa: F401
from support.examples import example_folder  # noqa: F401
from support.postgres import postgres_server, postgres_url  # noqa: F401
from support.rankings import either  # noqa: F401

from anchorrank import jit
from anchorrank.storage import Workspace

# Small inputs would test only the interpreter. Commands in other processes and test_jit.py do that.
jit.SECONDS_TO_INTERPRET = 0

# Tests reach loopback only, whatever the machine or the developer's shell is set up for.
for name in list(os.environ):
    if name.lower().endswith("_proxy") or name.startswith(("ANCHORRANK_WORKSPACE", "PREFECT_")):
        del os.environ[name]


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


def pytest_make_parametrize_id(val, argname):
    """Bytes may hold a time stamp, as gzip's do, and all test processes must agree on the ids."""
    return argname if isinstance(val, bytes) else None
