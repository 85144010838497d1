import pytest
from support.postgres import postgres_server, postgres_url  # noqa: F401
from support.prefect_api import Api
from support.sites import serve
from support.small_web import SEEDS, replies

from anchorrank.crawler.options import CrawlOptions
from anchorrank.flows import Job
from anchorrank.flows.backend.server import lasting_server
from anchorrank.flows.backend.session import session
from anchorrank.pipeline.runs.options import RankOptions
from anchorrank.storage import Workspace


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """A real server takes long to start, so most tests use this one as the user's own."""
    with lasting_server(Workspace(tmp_path_factory.mktemp("served")), 0) as server:
        # Prefect is first imported here, so that it makes no home in the developer's.
        with session(server):
            server.wait()
        yield server


@pytest.fixture
def api(shared_server, workspace, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", shared_server.api_url)
    return Api(shared_server.api_url, workspace)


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
        rank=RankOptions(ranker=("pagerank",)),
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
