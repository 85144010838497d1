import pytest
from support.forks import forked_shards  # noqa: F401
from support.sites import self_signed_certificate

from anchorrank.storage import Workspace


@pytest.fixture(scope="module")
def new_workspace(tmp_path_factory):
    """For a crawl that several tests share, because each crawl starts a process."""
    return lambda: Workspace(tmp_path_factory.mktemp("workspace"))


@pytest.fixture(scope="session")
def certificate():
    with self_signed_certificate() as path:
        yield path
