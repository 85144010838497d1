import pytest
from support.demo import demo_workspace  # noqa: F401
from support.snapshots import snapshot_of

from anchorrank.pipeline import SnapshotOptions
from anchorrank.search import SearchOptions
from anchorrank.search.searcher import InteractiveSearcher


@pytest.fixture(scope="session")
def demo(demo_workspace):  # noqa: F811
    return InteractiveSearcher(demo_workspace)


@pytest.fixture
def searcher_of(workspace):
    """Import ``{url: html}`` into the test's workspace, and give a searcher on it."""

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
