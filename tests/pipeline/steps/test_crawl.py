from dataclasses import replace

import pytest
from support.sites import page, serve

from anchorrank.pipeline import CrawlOptions, crawl
from anchorrank.pipeline.steps.crawl import record


@pytest.mark.parametrize(("max_pages", "fetched"), [(2, 0), (3, 3)])
def test_a_crawl_that_was_stopped_before_its_snapshot_is_not_repeated_unless_too_short(
    workspace, max_pages, fetched
):
    with serve({"/": page("/a"), "/a": page("/b"), "/b": page()}) as web:
        options = CrawlOptions(delay=0, max_pages=2)
        record(workspace, [f"{web.url}/"], options)
        web.log.clear()
        snapshot = crawl(workspace, web.url, replace(options, max_pages=max_pages))
    assert (snapshot.summary.pages, len(web.fetched())) == (max_pages, fetched)
