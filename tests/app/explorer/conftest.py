from contextlib import ExitStack

import httpx
import pytest
from lxml import html
from support.demo import copy_workspace, rank_demo
from support.odd_web import odd_ids, odd_web  # noqa: F401
from support.postgres import postgres_server, postgres_url  # noqa: F401

from anchorrank.app.explorer.options import ExplorerOptions
from anchorrank.app.explorer.server import serve_explorer


class Visitor(httpx.Client):
    def page(self, address, status=200):
        reply = self.get(address)
        assert (reply.status_code, reply.headers["Content-Type"][:9]) == (status, "text/html")
        return html.fromstring(reply.text)

    def json(self, address, status=200):
        reply = self.get(address)
        assert reply.status_code == status, reply.text
        return reply.json()


@pytest.fixture(scope="module")
def visit():
    """Serve a workspace on a free loopback port, and give a client for it."""
    with ExitStack() as running:

        def start(workspace, token=None, prefect_url=None):
            options = ExplorerOptions(port=0, token=token)
            url = running.enter_context(serve_explorer(workspace, options, prefect_url=prefect_url))
            # A connection that is kept could be closed by the server just as it is used again.
            fresh = httpx.Limits(max_keepalive_connections=0)
            return running.enter_context(Visitor(base_url=url, timeout=120, limits=fresh))

        yield start


@pytest.fixture(scope="session")
def two_runs(demo_workspace, tmp_path_factory):
    """The demo web, and then the same without two blogs and the star clubs."""
    workspace = copy_workspace(demo_workspace, tmp_path_factory.mktemp("two-runs") / "workspace")
    rank_demo(workspace, without=("crumb.test", "garagediary.test", "starclubs.test"))
    return workspace


@pytest.fixture(scope="module")
def demo(visit, demo_workspace):
    return visit(demo_workspace, prefect_url="http://127.0.0.1:4200")
