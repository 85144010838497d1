import shutil
from dataclasses import replace

import pytest
from support.contents import fingerprints_of
from support.forks import forked_shards  # noqa: F401
from support.sites import page, serve

from anchorrank.pipeline import CrawlOptions, SnapshotOptions, crawl, import_files
from anchorrank.pipeline.steps.crawl import record
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow


def test_a_finished_crawl_without_a_snapshot_is_reused_unless_it_is_too_short(workspace, tmp_path):
    with serve({"/": page("/a"), "/a": page("/b"), "/b": page()}) as web:
        options = CrawlOptions(delay=0, max_pages=2)
        record(workspace, [f"{web.url}/"], options)
        copy = Workspace(shutil.copytree(workspace.path, tmp_path / "copy"))
        web.log.clear()
        assert (crawl(workspace, web.url, options).summary.pages, web.fetched()) == (2, [])
        longer = crawl(copy, web.url, replace(options, max_pages=3))
    assert (longer.summary.pages, len(web.fetched())) == (3, 3)


@pytest.mark.parametrize(
    ("identity", "fetched"), [({"exact_urls": True}, 4), ({"strip_param": "from"}, 2)]
)
def test_the_crawler_tells_urls_apart_as_the_snapshot_does(workspace, identity, fetched):
    with serve({"/": page("/a", "/a?utm_source=x", "/a?from=y")}) as web:
        crawl(workspace, web.url, CrawlOptions(delay=0), snapshot=SnapshotOptions(**identity))
    assert len(web.fetched()) == fetched


def test_a_recrawl_equals_its_replay_and_replaces_the_cache_of_the_first(workspace, tmp_path):
    pages = {"/": page("/a", "/b", headers={"ETag": '"1"'}), "/a": page("/c"), "/b": page()}
    pages |= {"/c": page(title="Monday"), "/d": page(title="New")}
    with serve(pages) as web:
        crawl(workspace, web.url, CrawlOptions(delay=0))
        web.replies["/c"] = page("/d", title="Tuesday")
        second = crawl(workspace, web.url, CrawlOptions(delay=0))
    assert (second.summary.pages, second.summary.crawl["pages-unchanged"]) == (5, 3)
    replay = import_files(Workspace(tmp_path / "replay"), workspace.recordings)
    ignored = {"snapshot.json": None}
    assert fingerprints_of(second) | ignored == fingerprints_of(replay) | ignored
    crawls = workspace.path / "extraction-cache/crawls"
    assert [folder.name for folder in crawls.iterdir()] == [max(second.summary.recordings)]
