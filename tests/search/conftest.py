import pytest
from support.snapshots import snapshot_of

from anchorrank.pipeline import SnapshotOptions
from anchorrank.search import SearchOptions
from anchorrank.search.searcher import InteractiveSearcher
from anchorrank.storage import Workspace


@pytest.fixture(scope="session")
def demo(demo_workspace):
    return InteractiveSearcher(demo_workspace)


@pytest.fixture
def searcher_of(workspace):
    """Import ``{url: html}`` into the test's workspace, and return a searcher on it."""

    def build(pages, **warc):
        snapshot_of(workspace, pages, SnapshotOptions(workers=1), **warc)
        return InteractiveSearcher(workspace)

    return build


@pytest.fixture
def scores():
    """The score of each result of a search, best first."""

    def search(searcher, query, **options):
        answer = searcher.search(query, SearchOptions(**options), n=0)
        return {result.url: result.score for result in answer.results}

    return search


@pytest.fixture(scope="module")
def shared_searcher_of(tmp_path_factory):
    """Like ``searcher_of``, for a fixture that all tests of a module read."""

    def build(pages, options=SnapshotOptions(workers=1), **warc):
        workspace = Workspace(tmp_path_factory.mktemp("search") / "workspace")
        snapshot_of(workspace, pages, options, **warc)
        return InteractiveSearcher(workspace)

    return build


@pytest.fixture
def tea_farm(searcher_of):
    """A shop that two hosts of its own domain link to, and one that another domain links to."""
    targets = {"a.farm": "shop.farm", "b.farm": "shop.farm", "fan": "leaf"}
    pages = {
        f"http://{host}.test/": f'<title>{host}</title><a href="http://{target}.test/">tea</a>'
        for host, target in targets.items()
    }
    return searcher_of(
        pages | {f"http://{h}.test/": "<title>tea</title>" for h in targets.values()}
    )
