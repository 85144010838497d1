import shutil

import pytest
from support.crawls import crawl, recorded_pages, records
from support.sites import PROBE, Reply, page, serve

from anchorrank.crawler.live.crawl import latest_recording
from anchorrank.crawler.live.downloader.responses import FetchedResponse, recorded_head
from anchorrank.crawler.live.recording.manifests import needed_recordings
from anchorrank.crawler.live.recording.revisits import EarlierPage
from anchorrank.crawler.live.url_records import Original
from anchorrank.storage import Workspace

SEEDS = ["http://a.test/"]
DATE = {"Last-Modified": "Thu, 01 Jan 2015 00:00:00 GMT"}
FIRST = {
    "http://a.test/": page("/dated", "/bare", "/news", "/gone", "/shy", headers={"ETag": '"1"'}),
    "http://a.test/dated": page("/deep", headers=DATE),
    "http://a.test/deep": page(title="deep", headers=DATE),
    "http://a.test/bare": page(title="no validators"),
    "http://a.test/news": page(title="Monday", headers={"ETag": '"monday"'}),
    "http://a.test/gone": page(title="gone", headers=DATE),
    "http://a.test/shy": page("/behind", headers=DATE),
}
CHANGES = {
    "http://a.test/news": page(title="Tuesday", headers={"ETag": '"tuesday"'}),
    "http://a.test/gone": Reply(status=410),
    "http://a.test/shy": page("/behind", headers={**DATE, "X-Robots-Tag": "nofollow"}),
}


@pytest.fixture(scope="module")
def two_crawls(new_workspace):
    workspace = new_workspace()
    with serve(FIRST) as web:
        first = crawl(workspace, web, SEEDS)
    with serve(FIRST | CHANGES) as web:
        return workspace, first, crawl(workspace, web, SEEDS)


@pytest.fixture
def moved_workspace(two_crawls, tmp_path):
    return Workspace(shutil.copytree(two_crawls[0].path, tmp_path / "moved"))


def by_url(crawled, kind):
    found = records(crawled.recording)
    return {
        r.url.removeprefix("http://a.test"): r
        for r in found
        if r.kind == kind and PROBE not in r.url
    }


@pytest.mark.slow
def test_unchanged_pages_are_not_transferred_and_their_links_are_still_followed(two_crawls):
    _, _, second = two_crawls
    statuses = {hit.address: (hit.status, hit.sent) for hit in second.web.log}
    for path in ("", "dated", "deep"):
        assert statuses[f"http://a.test/{path}"] == (304, 0)
    assert (second.count("pages"), second.count("pages-unchanged")) == (6, 4)


@pytest.mark.slow
def test_a_revisit_names_its_original(two_crawls):
    _, first, second = two_crawls
    originals, revisits = by_url(first, "response"), by_url(second, "revisit")
    assert set(revisits) == {"/", "/dated", "/deep", "/bare"}
    for path, revisit in revisits.items():
        original = originals[path].fields
        assert revisit.body == b""
        assert revisit.fields["WARC-Payload-Digest"] == original["WARC-Payload-Digest"]
        assert revisit.fields["WARC-Refers-To"] == original["WARC-Record-ID"]
        assert revisit.fields["WARC-Refers-To-Date"] == original["WARC-Date"]
        assert revisit.fields["WARC-Refers-To-Target-URI"] == original["WARC-Target-URI"]
    assert revisits["/"].fields["WARC-Profile"].endswith("/server-not-modified")
    assert revisits["/bare"].fields["WARC-Profile"].endswith("/identical-payload-digest")
    assert [path for path, r in revisits.items() if r.fields["WARC-Truncated"]] == ["/bare"]


def response(status, headers):
    pairs = [(name.encode(), value.encode()) for name, value in headers.items()]
    return FetchedResponse.of(SEEDS[0], recorded_head(status, pairs, 0), b"")


def recorded(headers):
    original = Original("", "", 0, headers.get("ETag", ""), headers.get("Last-Modified", ""))
    return EarlierPage(original, {}, response(200, headers))


@pytest.mark.parametrize(
    ("then", "now", "is_unchanged"),
    [
        ({"ETag": '"1"', **DATE}, {}, True),
        ({"ETag": 'W/"1"'}, {"ETag": '"1"', **DATE}, True),
        ({"ETag": '"1"', **DATE}, {"ETag": '"2"', **DATE}, False),
        (DATE, {"ETag": '"1"', **DATE}, True),
        (DATE, {"Last-Modified": "Wed, 01 Jan 2014 00:00:00 GMT"}, False),
    ],
)
def test_a_304_counts_only_for_the_version_that_it_names(then, now, is_unchanged):
    assert recorded(then).is_repeated_by(response(304, now)) == is_unchanged


def test_a_validator_that_cannot_tell_versions_apart_is_not_sent():
    assert recorded({"ETag": "*", "Vary": "*", **DATE}).conditions() == {}
    assert len(recorded({"ETag": '"1"', "Vary": "Accept-Encoding", **DATE}).conditions()) == 2


@pytest.mark.slow
def test_changed_pages_are_recorded_anew_and_vanished_ones_are_no_pages(two_crawls):
    _, _, second = two_crawls
    assert b"Tuesday" in by_url(second, "response")["/news"].body
    assert "http://a.test/gone" not in recorded_pages(second.recording)


@pytest.mark.slow
def test_a_page_whose_robots_header_has_changed_is_recorded_anew(two_crawls):
    _, _, second = two_crawls
    assert by_url(second, "response")["/shy"].http["X-Robots-Tag"] == "nofollow"
    assert "http://a.test/behind" not in second.web.fetched()


@pytest.mark.slow
def test_a_recording_names_those_that_hold_its_originals(two_crawls, moved_workspace):
    _, first, second = two_crawls
    with serve(FIRST | CHANGES) as web:
        third = crawl(moved_workspace, web, SEEDS)
    names = [first.recording.name, second.recording.name]
    assert needed_recordings(first.recording.folder) == []
    assert needed_recordings(second.recording.folder) == names[:1]
    assert needed_recordings(third.recording.folder) == names
    assert third.count("pages-unchanged") == 6
    assert latest_recording(moved_workspace, SEEDS) == third.recording
    assert latest_recording(moved_workspace, ["http://b.test/"]) is None


@pytest.mark.slow
def test_pages_whose_originals_were_removed_are_fetched_in_full(two_crawls, moved_workspace):
    _, first, second = two_crawls
    shutil.rmtree(moved_workspace.recordings / first.recording.name)
    with serve(FIRST | CHANGES) as web:
        third = crawl(moved_workspace, web, SEEDS)
    assert (third.count("pages"), set(by_url(third, "revisit"))) == (6, {"/news", "/shy"})
    assert needed_recordings(third.recording.folder) == [second.recording.name]


@pytest.mark.slow
def test_damaged_files_and_indexes_only_cost_transfers(two_crawls, moved_workspace):
    _, first, second = two_crawls
    (moved_workspace.recordings / second.recording.name / ".index.sqlite").write_text("damaged")
    for path in (moved_workspace.recordings / first.recording.name).glob("*-s00-*"):
        path.write_bytes(path.read_bytes()[:500])
    with serve(FIRST) as web:
        third = crawl(moved_workspace, web, SEEDS)
    assert (third.count("pages"), third.count("pages-unchanged")) == (7, 0)


@pytest.mark.slow
def test_conditional_requests_can_be_turned_off(moved_workspace):
    with serve(FIRST) as web:
        third = crawl(moved_workspace, web, SEEDS, conditional=False)
    assert (third.count("pages"), by_url(third, "revisit")) == (7, {})
    assert 304 not in {hit.status for hit in web.log}
