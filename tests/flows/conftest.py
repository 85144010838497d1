import signal
import subprocess
import sys
from dataclasses import dataclass

import psutil
import pytest
from support.forks import forked_shards  # noqa: F401
from support.prefect_api import Api, eventually
from support.sites import serve
from support.small_web import SEEDS, replies

from anchorrank.crawler.options import CrawlOptions
from anchorrank.flows import Job
from anchorrank.flows.backend.server import Server
from anchorrank.flows.backend.session import session
from anchorrank.pipeline.runs.options import RankOptions
from anchorrank.storage import Workspace


@dataclass(frozen=True)
class Served:
    workspace: Workspace
    explorer_url: str
    server: Server
    log_file: object


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    """The command ``serve``, on a workspace whose path would break an unescaped URL."""
    folder = tmp_path_factory.mktemp("served")
    workspace, log_file = Workspace(folder / "what? 50%25 off #1"), folder / "log.txt"
    words = ["serve", "--port", "0", "--prefect-port", "0", "-w", workspace.path]
    with (
        log_file.open("w") as log,
        subprocess.Popen(
            [sys.executable, "-m", "anchorrank", *words],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        ) as process,
    ):
        try:
            explorer_url, ui_url = (process.stdout.readline().split()[-1] for _ in range(2))
            server = Server(f"{ui_url}/api", workspace.path / "prefect")
            # Prefect is first imported here, so that it does not create ~/.prefect.
            with session(server):
                server.wait()
            # Two workspaces that deploy at the same instant could both take the name "on-demand".
            eventually(lambda: len(Api(server.api_url, workspace).deployments()) >= 3)
            yield Served(workspace, explorer_url, server, log_file)
            children = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 0
        finally:
            process.kill()
    assert "Traceback" not in log_file.read_text()
    assert not [child for child in children if child.is_running()]


@pytest.fixture(scope="session")
def shared_server(served):
    """A server takes long to start, so most tests use this one as if it were the user's own."""
    return served.server


@pytest.fixture
def api(shared_server, workspace, monkeypatch):
    return Api.connect(shared_server.api_url, workspace, monkeypatch)


@pytest.fixture
def web():
    with serve(replies()) as served:
        yield served


@pytest.fixture
def crawl_job(web):
    """A quick job on the small web. A page that a test stalls does not time out."""
    return Job(
        SEEDS,
        crawl=CrawlOptions(proxy=web.url, delay=0, retries=0, timeout=300),
        rank=RankOptions(ranker=("pagerank",), level=("page",)),
    )


@pytest.fixture
def link_table(tmp_path):
    path = tmp_path / "links.csv"
    path.write_text(
        "source,target\n"
        "http://a.test/,http://b.test/\nhttp://c.test/,http://b.test/\nhttp://b.test/,http://a.test/\n"
    )
    return path


@pytest.fixture
def table_job(link_table):
    """The quickest job: no crawl, one ranker, one level."""
    return Job(link_table, rank=RankOptions(ranker=("pagerank",), level=("page",)))
