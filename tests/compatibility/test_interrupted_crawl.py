"""A crawl that was killed under a released version resumes, with its workspace whole."""

import shutil
from dataclasses import replace

import pytest
from support.contents import edges_of
from support.crawls import recorded_pages
from support.forks import forked_shards  # noqa: F401
from support.freezing import FROZEN
from support.freezing_crawl import COOKIE, PAGES, REPLIES, SEEDS
from support.sites import serve

from anchorrank.crawler.live.recording.manifests import list_recordings, recordings_in_use
from anchorrank.pipeline import CrawlOptions, crawl, top
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("version", "cookie"), [("1.0", None), ("1.1", COOKIE)])
def test_it_fetches_only_the_rest_and_gives_the_whole_snapshot(tmp_path, version, cookie):
    shutil.unpack_archive(FROZEN / f"interrupted-{version}.tar.xz", tmp_path, filter="data")
    workspace = Workspace(tmp_path / "workspace")
    (first,) = list_recordings(workspace)
    assert recordings_in_use(workspace) == {first.name}
    assert {row.node for row in top(workspace, n=0)} >= set(PAGES)
    (draft,) = workspace.path.glob("crawls/*/recording")
    done = recorded_pages(replace(first, folder=draft))
    assert 0 < len(done) < len(PAGES)

    with serve(REPLIES) as web:
        snapshot = crawl(workspace, SEEDS, CrawlOptions(proxy=web.url, delay=0))
    assert sorted(web.fetched()) == sorted(set(PAGES) - set(done))
    assert web.hits("http://a.test/22")[0].headers["Cookie"] == cookie
    assert recorded_pages(list_recordings(workspace)[-1]) == sorted(PAGES)
    assert snapshot.summary.crawl["pages-unchanged"] == len(PAGES)
    assert edges_of(snapshot) == edges_of(workspace.snapshot(1))
    assert list(workspace.path.glob("crawls/*")) == []
