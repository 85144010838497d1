import shutil
from unittest import mock

import httpx
import pytest
from lxml import html
from support.demo import copy_workspace, rank_demo
from support.freezing import FROZEN
from support.odd_web import odd_ids, odd_web  # noqa: F401
from support.rankings import shop  # noqa: F401
from support.snapshots import html as page_html
from support.snapshots import snapshot_of

from anchorrank.app.explorer import server as server_module
from anchorrank.app.explorer.application import create_app
from anchorrank.app.explorer.options import ExplorerOptions
from anchorrank.audit import audit
from anchorrank.pipeline import RankOptions, SnapshotOptions, rank
from anchorrank.search.searcher import InteractiveSearcher
from anchorrank.storage import Workspace

PREFECT_URL = "http://127.0.0.1:4200"


class Visitor(httpx.Client):
    def __init__(self, url, activate=lambda: None):
        # The server could close a kept connection just as it is used again.
        limits = httpx.Limits(max_keepalive_connections=0)
        hooks = {"request": [lambda _: activate()]}
        super().__init__(base_url=url, timeout=120, limits=limits, event_hooks=hooks, verify=False)
        self.activate = activate

    def page(self, address, status=200):
        response = self.get(address)
        assert (response.status_code, response.headers["Content-Type"][:9]) == (status, "text/html")
        return html.fromstring(response.text)

    def json(self, address, status=200):
        response = self.get(address)
        assert response.status_code == status, response.text
        return response.json()


@pytest.fixture(scope="session")
def visit(tmp_path_factory):
    """Return clients of one shared server, which switches to a client's workspace when it asks."""
    empty = Workspace(tmp_path_factory.mktemp("explorer") / "workspace")
    app, visitors = create_app(empty, prefect_url=PREFECT_URL), {}

    def visitor_of(workspace):
        if workspace not in visitors:
            searcher = InteractiveSearcher(workspace)

            def activate():
                app.state.workspace, app.state.searcher = workspace, searcher

            visitors[workspace] = Visitor(url, activate)
        return visitors[workspace]

    serving = server_module.serve_explorer(empty, ExplorerOptions(port=0))
    with mock.patch.object(server_module, "create_app", return_value=app):
        url = serving.__enter__()
    yield visitor_of
    for visitor in visitors.values():
        visitor.close()
    serving.__exit__(None, None, None)


@pytest.fixture(scope="session")
def token():
    return "cörrect horse+battery"


@pytest.fixture(scope="session")
def token_server(demo_workspace, token):
    options = ExplorerOptions(port=0, token=token)
    serving = server_module.serve_explorer(demo_workspace, options, prefect_url=PREFECT_URL)
    with serving as url, Visitor(url) as visitor:
        yield visitor


@pytest.fixture(scope="session")
def demo(visit, demo_workspace):
    return visit(demo_workspace)


@pytest.fixture(scope="session")
def two_runs(demo_workspace, tmp_path_factory):
    """The demo web, and then the same without two blogs and the star clubs. It is audited."""
    workspace = copy_workspace(demo_workspace, tmp_path_factory.mktemp("two-runs") / "workspace")
    rank_demo(workspace, without=("crumb.test", "garagediary.test", "starclubs.test"))
    audit(workspace)
    return workspace


@pytest.fixture(scope="session")
def one_site(tmp_path_factory):
    """A shop with a menu and two sections of 40 pages, ranked at three levels and audited."""
    menu = '<nav><a href="/">Home</a></nav>'
    pages = {
        f"http://shop.test/{part}/{number}": menu
        + page_html(
            f"Item {number} is one of our {part}, and it has been in the range for many years. "
            + f"For {part} of size {number} we like a copper kettle on the stove." * (number > 37),
            (f"/{part}/{(number + 1) % 40}", f"next of the {part}"),
            (f"/{part}/0", f"better than number {number}"),
            title=f"{part.title()} {number} | Shop",
        )
        for part in ("teas", "cups")
        for number in range(40)
    }
    links = (
        ("/teas/0", "teas"),
        ("/cups/0", "cups"),
        ("/old", "kettle"),
        ("http://far.test/", "far"),
    )
    pages["http://shop.test/"] = page_html("Welcome.", *links, title="Shop")
    pages["http://shop.test/teas/7"] += '<a href="/kettle" rel="nofollow">sponsor</a>'
    pages["http://shop.test/kettle"] = menu + page_html(
        "It is made of copper.",
        ("/cups/3", "click here"),
        title="Copper kettle",
        head='<meta name="robots" content="noindex">',
    )
    workspace = Workspace(tmp_path_factory.mktemp("one-site") / "workspace")
    redirects = {"http://shop.test/old": "http://shop.test/kettle"}
    snapshot_of(workspace, pages, SnapshotOptions(workers=1), redirects=redirects)
    rankers = "pagerank", "content-pagerank", "degree", "clusters"
    rank(workspace, RankOptions(ranker=rankers, level=("page", "section", "host")))
    audit(workspace)
    return workspace


@pytest.fixture(scope="session")
def first_release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format-1")
    shutil.unpack_archive(FROZEN / "format-1.tar.xz", folder, filter="data")
    return Workspace(folder / "workspace")
