"""One crawl of all the misbehaving sites, judged from its snapshot and from that of its replay."""

from dataclasses import dataclass

import pytest
from support.crawls import Crawled, crawl, stored_bytes
from support.wildweb import PLAIN, SITES, wildweb

from anchorrank.crawler.domains import host_name
from anchorrank.errors import CrawlError
from anchorrank.pipeline import RankOptions, import_files, rank, to_arrow, top
from anchorrank.pipeline.steps.ingest import import_recording
from anchorrank.search import search
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow

START = {"path.test": "/blog/", "metarefresh.test": "/start"}
SEEDS = [f"http://{host}{START.get(host, '/')}" for host in SITES if not host.startswith("www.")]
RANKING = RankOptions(ranker="pagerank", level=("page", "host"))
POSTS = {f"/?p={number}" for number in range(1, 301)}


@dataclass
class Ranked:
    workspace: Workspace
    crawled: Crawled

    def __post_init__(self):
        rank(self.workspace, RANKING)
        self.rows = top(self.workspace, n=0)

    def nodes(self, site):
        """The rows of a site by path, in the order of the ranking."""
        own = [row for row in self.rows if host_name(row.node) == f"{site}.test"]
        by_path = {"/" + row.node.split("/", 3)[3]: row for row in own}
        assert len(by_path) == len(own)
        return by_path

    def live_pages(self, site):
        nodes = self.nodes(site).items()
        return {path for path, row in nodes if row.http_status == 200 and not row.dead}

    def pagerank(self, site):
        """The sites do not link to each other, so each has the scores that it would have alone."""
        nodes = self.nodes(site)
        total = sum(row.score for row in nodes.values())
        return {path: row.score / total for path, row in nodes.items()}


@pytest.fixture(scope="module")
def first_night(new_workspace):
    workspace = new_workspace()
    with wildweb() as web:
        crawled = crawl(workspace, web, SEEDS)
    import_recording(workspace, crawled.recording.name, seeds=SEEDS)
    return Ranked(workspace, crawled)


@pytest.fixture(scope="module", params=["crawl", "replay"])
def ranked(request, first_night, new_workspace):
    if request.param == "crawl":
        return first_night
    import_files(workspace := new_workspace(), first_night.crawled.recording.folder)
    return Ranked(workspace, first_night.crawled)


@pytest.fixture(scope="module")
def crawled(first_night):
    return first_night.crawled


@pytest.fixture(scope="module")
def second_night(new_workspace):
    sites = ["sid", "sidfresh", "jsession", "change", "path"]
    seeds = [seed for seed in SEEDS if host_name(seed).removesuffix(".test") in sites]
    workspace = new_workspace()
    with wildweb() as web:
        web.night = 2
        crawled = crawl(workspace, web, seeds, scope="paths", cookies=False)
    import_recording(workspace, crawled.recording.name, seeds=seeds)
    return Ranked(workspace, crawled)


@pytest.mark.parametrize(
    "site",
    [
        *["plain", "utm", "utmcanon", "slash", "linkheader", "twins", "twinscanon", "canonloop"],
        *["sid", "sidfresh", "jsession", "cookie", "cookieself", "homecanon", "notype", "change"],
        *["metarefresh", "noindex"],
    ],
)
def test_a_site_ranks_as_the_plain_one_does(ranked, site):
    assert ranked.pagerank(site) == pytest.approx(PLAIN, abs=1e-4)


def test_a_location_header_in_utf8_is_followed(ranked):
    scores = ranked.pagerank("location")
    scores["/guide"] = scores.pop("/%D0%BF%D1%83%D1%82%D1%8C")
    assert scores == pytest.approx(PLAIN, abs=1e-4)


@pytest.mark.parametrize("site", ["sid", "sidfresh", "jsession"])
def test_session_ids_change_nothing_between_crawls_even_without_cookies(
    first_night, second_night, site
):
    assert second_night.pagerank(site) == pytest.approx(first_night.pagerank(site))
    assert not any(hit.headers["Cookie"] for hit in second_night.crawled.web.log)


def test_no_session_id_is_stored(first_night):
    hits = first_night.crawled.web.log
    cookies = {hit.headers["Cookie"] or "" for hit in hits}
    sessions = {cookie.partition("=")[2] for cookie in cookies if len(cookie) > 32}
    stored = stored_bytes(first_night.workspace)
    assert len(sessions) == 3
    assert not any(session.encode() in stored for session in sessions)


@pytest.mark.parametrize("site", ["homecanon", "homecanon2"])
def test_a_template_that_names_one_canonical_is_not_believed(ranked, site):
    assert ranked.live_pages(site) == set(PLAIN)
    notes = ranked.workspace.snapshot().summary.notes
    assert any("canonical" in note and f"{site}.test" in note for note in notes)


def test_dead_pages_are_marked_and_are_not_search_results(ranked):
    dead = {path: row.http_status for path, row in ranked.nodes("dead").items() if row.dead}
    assert dead["/old-offer"] == 404
    assert ranked.live_pages("dead") == set(PLAIN)
    found = {result.url for result in search(ranked.workspace, "kettles offer", n=0).results}
    assert "http://dead.test/guide" in found
    assert not found & {row.node for row in ranked.rows if row.dead}


@pytest.mark.parametrize(("site", "error_page"), [("soft", "/old/"), ("softredirect", "/404.html")])
def test_soft_404s_are_dead_and_are_not_followed(ranked, site, error_page):
    assert ranked.live_pages(site) == set(PLAIN)
    assert {path for path, row in ranked.nodes(site).items() if row.dead} == {error_page}
    assert len(ranked.crawled.web.hits(f"http://{site}.test/")) < 30


def test_a_noindex_page_is_marked_in_the_export_and_in_search_results(ranked):
    guide = "http://noindex.test/guide"
    pages = to_arrow(ranked.workspace, "pages").to_pylist()
    assert [row["url"] for row in pages if row["noindex"] and "noindex." in row["url"]] == [guide]
    results = search(ranked.workspace, "guide kettles", n=0).results
    assert [each.url for each in results if each.noindex and "noindex." in each.url] == [guide]


def test_a_redirector_credits_its_destination(ranked):
    hosts = [row.node for row in top(ranked.workspace, level="host", n=0)]
    assert hosts.index("goal.test") < hosts.index("lesser.test")
    assert "l.social.test" not in hosts


@pytest.mark.parametrize("site", ["frames", "iframe"])
def test_the_pages_behind_frames_are_found(ranked, site):
    assert ranked.live_pages(site) == {*PLAIN, "/menu"}


def test_a_refresh_header_is_followed(ranked):
    assert ranked.live_pages("refresh") == {"/p1", "/guide", "/minor"}


def test_downloads_and_empty_responses_are_not_pages(ranked):
    titles = {path: row.title for path, row in ranked.nodes("files").items()}
    assert {path for path, title in titles.items() if title} == {"/", "/guide"}


@pytest.mark.parametrize(
    ("host", "words"),
    [
        ("spa.test", "--render"),
        ("login.test", "behind a login"),
        ("cflate.test", "blocks the crawler"),
    ],
)
def test_a_site_that_gives_few_pages_is_explained(crawled, host, words):
    assert crawled.warned(host, words)


def test_no_other_site_is_diagnosed(crawled):
    diagnosed = {each.host.removesuffix(".test") for each in crawled.report.diagnoses}
    assert diagnosed == {"spa", "login", "cflate", "cf403", "cf503"}


@pytest.mark.parametrize("host", ["cf403.test", "cf503.test"])
def test_a_crawl_that_a_wall_stops_at_once_fails_with_that_cause(workspace, host):
    with wildweb() as web, pytest.raises(CrawlError, match=f"{host} blocks the crawler") as caught:
        crawl(workspace, web, [f"http://{host}/"])
    assert "network" not in caught.value.advice


def test_three_hundred_posts_behind_one_path_are_not_a_trap(ranked):
    assert ranked.live_pages("wp") >= POSTS


def test_every_product_is_found_among_the_facets(ranked):
    assert ranked.live_pages("shop") >= {"/shoes", *(f"/item/{n}" for n in range(1, 61))}


def test_a_calendar_is_cut_short(ranked):
    assert ranked.live_pages("calendar") >= set(PLAIN)
    assert len(ranked.crawled.paths("calendar")) < 100


def test_each_trap_is_named_with_its_cost_and_the_flag_that_lifts_it(crawled):
    traps = {trap.pattern: trap.skipped for trap in crawled.report.traps}
    assert set(traps) == {"shop.test/shoes?*", "calendar.test/events/*"}
    assert sum(traps.values()) == crawled.count("trap")
    assert all(crawled.warned(name, f"{n:,} URLs", "--follow-traps") for name, n in traps.items())


def test_leaving_the_path_of_a_seed_is_noted_once(crawled):
    (note,) = [note for note in crawled.notes if "--scope paths" in note]
    assert "path.test/blog/" in note or "metarefresh.test/start/" in note


def test_scope_paths_stays_in_the_blog(second_night):
    assert second_night.crawled.paths("path") == ["/blog/", *(f"/blog/{n}" for n in range(1, 11))]
    assert not any("--scope" in note for note in second_night.crawled.notes)


def test_a_page_that_is_gone_and_one_that_has_moved_are_seen(second_night):
    assert second_night.nodes("change")["/minor"].http_status == 410
    assert second_night.live_pages("change") == {"/", "/p1", "/p2", "/p3", "/handbook"}
