import pytest
from support.wildweb import wildweb

from anchorrank.pipeline import CrawlOptions, SnapshotOptions, crawl
from anchorrank.search import Searcher
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def searcher(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("crawled") / "workspace")
    seeds = [f"http://{host}.test/" for host in ("lang", "dead", "soft", "utm")]
    with wildweb() as web:
        options = CrawlOptions(proxy=web.url, delay=0, max_pages=200)
        crawl(workspace, seeds, options, snapshot=SnapshotOptions(workers=1))
    return Searcher(workspace)


@pytest.mark.parametrize(
    ("query", "path"), [("cheval", "fr"), ("дом", "ru"), ("Haus", "de"), ("house", "en")]
)
def test_a_word_finds_its_inflected_form_in_the_declared_language(searcher, query, path):
    answer = searcher.search(query)
    assert (answer.results[0].url, answer.corrected) == (f"http://lang.test/{path}", None)


@pytest.mark.parametrize("dead", ["http://dead.test/old-offer", "http://soft.test/old/"])
def test_errors_and_soft_404s_are_not_found_by_their_anchors(searcher, dead):
    found = [result.url for result in searcher.search("offer", n=0).results]
    assert found
    assert dead not in found
    assert searcher.explain(dead).dead


def test_a_page_is_explained_under_each_of_its_urls(searcher):
    guide = searcher.explain("http://utm.test/guide")
    assert guide.other_urls
    assert {searcher.explain(other.url).node for other in guide.other_urls} == {guide.node}
