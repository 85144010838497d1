import shutil
from dataclasses import replace

import pytest
from support.sites import page, serve

from anchorrank.pipeline import CrawlOptions, SnapshotOptions, crawl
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
