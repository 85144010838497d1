import os
import shutil
import signal
from collections import Counter
from dataclasses import replace

import psutil
import pytest
from support.crawls import (
    crawl,
    has_ended,
    recorded_pages,
    spiders,
    start_crawl,
    tree_of_pages,
    wait_until,
)
from support.sites import page, plain, serve

from anchorrank.crawler.live.lifecycle import remove_crawl
from anchorrank.crawler.live.recording.manifests import (
    abandoned_crawls,
    list_recordings,
    recordings_in_use,
)
from anchorrank.crawler.live.spider.engine import BATCH_SIZE
from anchorrank.errors import CrawlError, WorkspaceError
from anchorrank.progress import watch

HOSTS = ["a.test", "b.test", "c.test", "d.test"]
PAGES = tree_of_pages(HOSTS, 240, headers={"ETag": '"1"'})
SEEDS = list(PAGES)[:4]


@pytest.fixture
def web():
    """Slows down halfway, or on a busy machine a crawl could end before it is interrupted."""

    def reply(hit):
        return replace(PAGES[hit.address], wait=0.5 if len(server.log) > 120 else 0.01)

    with serve(dict.fromkeys(PAGES, reply)) as server:
        yield server


class CancelledError(Exception):
    pass


def interrupt(workspace, web, seeds=SEEDS, after=1, **options):
    """Crawl until an exception in this process ends it, as a cancelled flow does."""

    def cancel(progress):
        if progress.done >= after and not progress.finished:
            raise CancelledError

    with watch(cancel), pytest.raises(CancelledError):
        crawl(workspace, web, seeds, **options)


def assert_goes_on(workspace, web, most_repeats):
    assert 0 < len(web.fetched()) < len(PAGES)
    assert list_recordings(workspace) == []
    web.replies = PAGES
    crawled = crawl(workspace, web, SEEDS)
    assert recorded_pages(crawled.recording) == sorted(PAGES)
    assert crawled.count("pages") == len(PAGES)
    assert len(web.fetched()) <= len(PAGES) + most_repeats
    assert list((workspace.path / "crawls").iterdir()) == []


@pytest.mark.parametrize(
    ("send", "signal_number", "most_repeats"),
    [
        pytest.param(os.killpg, signal.SIGINT, len(HOSTS), id="ctrl-c"),
        pytest.param(os.kill, signal.SIGTERM, len(HOSTS), id="terminate"),
        pytest.param(os.kill, signal.SIGKILL, len(HOSTS), id="kill the parent"),
        pytest.param(os.killpg, signal.SIGKILL, len(HOSTS) + BATCH_SIZE, id="kill all"),
    ],
)
def test_after_a_signal_no_child_is_left_and_the_crawl_goes_on(
    workspace, web, send, signal_number, most_repeats
):
    with start_crawl(workspace, web, SEEDS) as parent:
        wait_until(lambda: len(web.log) > 60)
        children = psutil.Process(parent.pid).children(recursive=True)
        assert children
        send(parent.pid, signal_number)
        wait_until(lambda: all(map(has_ended, children)), seconds=10)
    assert_goes_on(workspace, web, most_repeats)


def test_after_an_exception_half_written_records_are_mended_and_the_crawl_goes_on(workspace, web):
    interrupt(workspace, web)
    assert not spiders()
    (file,) = workspace.path.glob("crawls/*/recording/*.warc.gz")
    half_a_record = file.read_bytes()[:150]
    with file.open("ab") as appending:
        appending.write(half_a_record)
    file.with_name(file.name.replace("000000.warc", "000001.warc")).write_bytes(half_a_record)
    assert_goes_on(workspace, web, len(HOSTS))


def test_the_death_of_the_child_is_an_error_and_the_crawl_goes_on(workspace, web):
    def kill_the_child(progress):
        for child in spiders() if progress.done else []:
            child.kill()

    with watch(kill_the_child), pytest.raises(CrawlError, match="ended before"):
        crawl(workspace, web, SEEDS)
    assert_goes_on(workspace, web, len(HOSTS) + BATCH_SIZE)


@pytest.mark.parametrize("padding", [0, 30_000], ids=["frontier", "recording"])
def test_a_full_disk_is_named_and_the_crawl_goes_on(workspace, padding):
    no_large_files = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (300_000,) * 2)"
    with serve(tree_of_pages(HOSTS, len(PAGES), text=os.urandom(padding).hex())) as web:
        _, errors = start_crawl(workspace, web, SEEDS, before=no_large_files).communicate()
        assert "WorkspaceError: cannot write the crawl" in errors
        assert "make room" in errors
        assert_goes_on(workspace, web, len(HOSTS) + BATCH_SIZE)


def test_a_second_writer_is_refused_while_a_crawl_runs(workspace):
    with serve({"*": page(wait=60)}) as web, start_crawl(workspace, web, SEEDS) as first:
        wait_until(lambda: web.log)
        with pytest.raises(WorkspaceError, match="another command is writing"):
            crawl(workspace, web, SEEDS)
        assert list_recordings(workspace) == []
        first.terminate()


def test_a_hosts_delay_and_robots_txt_outlast_the_interruption(workspace):
    replies = {"http://a.test/robots.txt": plain("User-agent: *\nCrawl-delay: 2"), "*": page("/1")}
    with serve(replies) as web:
        interrupt(workspace, web, ["http://a.test/"])
        crawled = crawl(workspace, web, ["http://a.test/"])
    assert len(web.log) == 3
    assert min(crawled.gaps("http://a.test/")) >= 2


def test_a_crawl_starts_again_on_request(workspace, web):
    interrupt(workspace, web)
    crawled = crawl(workspace, web, SEEDS, resume=False, max_pages=10)
    assert Counter(web.fetched())[SEEDS[0]] == 2
    assert len(recorded_pages(crawled.recording)) == 10


def test_a_crawl_that_nothing_has_touched_for_a_week_is_abandoned(workspace, web):
    interrupt(workspace, web)
    (folder,) = workspace.path.glob("crawls/*")
    (recording,) = folder.glob("recording/*.warc.gz")
    for path in {folder, *folder.rglob("*")} - {recording}:
        os.utime(path, (0, 0))
    assert abandoned_crawls(workspace) == []
    os.utime(recording, (0, 0))
    assert abandoned_crawls(workspace) == [folder]
    remove_crawl(workspace, folder)
    assert not folder.exists()


def test_a_recrawl_starts_again_if_the_recording_that_it_refers_to_is_gone(workspace, web):
    first = crawl(workspace, web, SEEDS, max_pages=20).recording
    interrupt(workspace, web)
    assert recordings_in_use(workspace) == {first.name}
    shutil.rmtree(first.folder)
    crawled = crawl(workspace, web, SEEDS, max_pages=20)
    assert (crawled.count("pages"), crawled.count("pages-unchanged")) == (20, 0)
    assert crawled.warned("starts again")
