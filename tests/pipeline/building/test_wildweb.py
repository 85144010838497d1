"""Sites that misbehave in ordinary ways give the right graph, from a crawl and from its replay."""

import pytest
from support.contents import edges_of, fingerprints_of, names_of
from support.wildweb import wildweb

from anchorrank.crawler.options import CrawlOptions
from anchorrank.pipeline import crawl, import_files
from anchorrank.pipeline.building.lookup import look_up
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow

LIKE_PLAIN = """utm utmcanon slash linkheader twins twinscanon sid sidfresh jsession homecanon
    homecanon2 canonloop noindex dead out soft softredirect""".split()  # noqa: SIM905
OTHERS = ["plain", "frames", "iframe", "kettles"]


@pytest.fixture(scope="module")
def crawled(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("wildweb") / "workspace")
    seeds = [f"http://{name}.test/" for name in [*LIKE_PLAIN, *OTHERS]]
    with wildweb() as web:
        crawl(workspace, seeds, CrawlOptions(proxy=web.url, delay=0, retries=0, sitemaps=True))
    return workspace


@pytest.fixture(scope="module")
def snapshot(crawled):
    return crawled.snapshot(1)


def live_edges(snapshot, name):
    """Return the links between the live pages of one site, by path."""
    live = {
        url for url, is_live in zip(names_of(snapshot), snapshot.crawled, strict=True) if is_live
    }
    paths = {
        url: url.partition(".test")[2]
        for url in live
        if url.split("/")[2].removeprefix("www.") == f"{name}.test"
    }
    return sorted((paths[a], paths[b]) for a, b in edges_of(snapshot) if a in paths and b in paths)


def marked(snapshot, mask):
    return {url for url, is_set in zip(names_of(snapshot), mask, strict=True) if is_set}


@pytest.mark.parametrize("name", LIKE_PLAIN)
def test_the_site_has_the_graph_of_the_plain_one(snapshot, name):
    assert live_edges(snapshot, name) == live_edges(snapshot, "plain")
    assert len(live_edges(snapshot, name)) == 12


def test_a_replay_gives_the_same_snapshot(crawled, snapshot):
    assert fingerprints_of(import_files(crawled, crawled.recordings)) == fingerprints_of(snapshot)


def test_wrong_canonicals_get_a_warning(snapshot):
    (note,) = snapshot.summary.notes
    assert "http://homecanon.test/ (5 pages), http://homecanon2.test/ (5 pages)." in note


def test_dead_and_noindex_pages_are_marked(snapshot):
    soft = {"http://soft.test/old/", "http://softredirect.test/404.html"}
    assert marked(snapshot, snapshot.facts.soft_404) == soft
    assert soft | {"http://dead.test/old-offer"} <= marked(snapshot, snapshot.facts.dead)
    assert marked(snapshot, snapshot.facts.noindex) == {
        "http://noindex.test/guide",
        "http://kettles.test/basket",
    }


def test_redirectors_credit_their_destination(snapshot):
    assert snapshot.facts.inlinks[look_up(snapshot, ["goal.test"])].tolist() == [3]
    assert "l.social.test" not in names_of(snapshot, "host")


@pytest.mark.parametrize("name", ["frames", "iframe"])
def test_frames_are_links(snapshot, name):
    assert {("/", "/menu"), ("/menu", "/p2")} <= set(live_edges(snapshot, name))


def test_depth_is_counted_from_the_seeds_and_not_from_the_sitemap(snapshot):
    nodes = look_up(
        snapshot, [f"kettles.test{path}" for path in ("/", "/kettles/copper", "/orphan")]
    )
    assert snapshot.facts.depths[nodes].tolist() == [0, 2, -1]
