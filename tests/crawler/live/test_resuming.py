import os
import shutil
import signal
import sqlite3
import threading
from collections import Counter
from contextlib import closing, contextmanager
from dataclasses import replace

import psutil
import pytest
from support.crawls import (
    crawl,
    has_ended,
    interrupt,
    recorded_pages,
    spiders,
    start_crawl,
    tree_of_pages,
    wait_until,
)
from support.sites import Reply, page, plain, serve

from anchorrank.crawler.live.lifecycle import remove_crawl
from anchorrank.crawler.live.recording.manifests import (
    abandoned_crawls,
    list_recordings,
    recordings_in_use,
)
from anchorrank.crawler.live.spec import make_plan
from anchorrank.crawler.live.spider.engine import BATCH_SIZE
from anchorrank.crawler.options import CrawlOptions
from anchorrank.errors import CrawlError, WorkspaceError
from anchorrank.progress import watch
from anchorrank.storage import Workspace

HOSTS = ["a.test", "b.test", "c.test", "d.test"]
PAGES = tree_of_pages(HOSTS, 600, headers={"ETag": '"1"'})
SEEDS = list(PAGES)[:4]
NO_LARGE_FILES = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (300_000,) * 2)"
SIGNALS = {
    "ctrl-c": (os.killpg, signal.SIGINT),
    "terminate": (os.kill, signal.SIGTERM),
    "kill the parent": (os.kill, signal.SIGKILL),
    "kill all": (os.killpg, signal.SIGKILL),
}
MAX_REPEATS = {
    **dict.fromkeys(["ctrl-c", "terminate", "kill the parent", "exception"], len(HOSTS)),
    **dict.fromkeys(
        ["full recording", "full frontier", "kill all", "kill the child"], len(HOSTS) + BATCH_SIZE
    ),
}

slow = pytest.mark.slow


class Ordeal:
    """One crawl that is interrupted in every way in turn, and resumed each time."""

    def __init__(self, workspace, web):
        self.workspace, self.web = workspace, web
        self.fetched, self.errors, self.leftovers = {}, {}, {}
        self.padding, self.is_stalled = "", threading.Event()

    @contextmanager
    def stage(self, name, pages=50):
        """The server stalls after ``pages``, so the crawl cannot end before it is interrupted."""
        left, is_over = iter(range(pages)), threading.Event()

        def reply(hit):
            if next(left, None) is None:
                self.is_stalled.set()
                is_over.wait()
            return replace(PAGES[hit.address], body=PAGES[hit.address].body + self.padding)

        self.is_stalled.clear()
        self.web.log.clear()
        self.web.replies = dict.fromkeys(PAGES, reply)
        try:
            yield
        finally:
            is_over.set()
        self.fetched[name] = self.web.fetched()

    def fill_the_disk(self, name, padding):
        self.padding = os.urandom(padding).hex()
        (settings := self.workspace.path.parent / "full_disk.py").write_text(NO_LARGE_FILES)
        with self.stage(name, pages=len(PAGES)), pytest.raises(WorkspaceError) as caught:
            crawl(self.workspace, self.web, SEEDS, scrapy_settings=settings)
        self.errors[name] = str(caught.value)

    def send_signal(self, name):
        send, number = SIGNALS[name]
        with self.stage(name), start_crawl(self.workspace, self.web, SEEDS) as parent:
            assert self.is_stalled.wait(60)
            with pytest.raises(WorkspaceError) as second_writer:
                crawl(self.workspace, self.web, SEEDS)
            self.errors["second writer"] = str(second_writer.value)
            children = psutil.Process(parent.pid).children(recursive=True)
            assert children
            send(parent.pid, number)
            wait_until(lambda: all(map(has_ended, children)), seconds=10)

    def interrupt_from_within(self, name, action, error):
        def observe(progress):
            if self.is_stalled.is_set() and not progress.finished:
                action()

        with self.stage(name), watch(observe), pytest.raises(error) as caught:
            crawl(self.workspace, self.web, SEEDS)
        self.errors[name], self.leftovers[name] = str(caught.value), spiders()

    def leave_half_written_records(self):
        (file,) = self.workspace.path.glob("crawls/*/recording/*.warc.gz")
        half_a_record = file.read_bytes()[:150]
        with file.open("ab") as appending:
            appending.write(half_a_record)
        file.with_name(file.name.replace("000000.warc", "000001.warc")).write_bytes(half_a_record)


@pytest.fixture(scope="module")
def ordeal(new_workspace, tmp_path_factory):
    with serve({}) as web:
        ordeal = Ordeal(new_workspace(), web)
        ordeal.fill_the_disk("full recording", 400_000)
        ordeal.fill_the_disk("full frontier", 0)
        for name in SIGNALS:
            ordeal.send_signal(name)
        ordeal.interrupt_from_within("exception", lambda: 1 / 0, ZeroDivisionError)
        ordeal.leave_half_written_records()
        ordeal.interrupt_from_within(
            "kill the child", lambda: [child.kill() for child in spiders()], CrawlError
        )
        ordeal.copy = shutil.copytree(ordeal.workspace.path, tmp_path_factory.mktemp("copy") / "w")
        with ordeal.stage("finish", pages=len(PAGES)):
            ordeal.crawled = crawl(ordeal.workspace, web, SEEDS)
    return ordeal


@pytest.fixture
def interrupted(ordeal, tmp_path):
    return Workspace(shutil.copytree(ordeal.copy, tmp_path / "interrupted"))


@slow
def test_a_crawl_that_was_interrupted_again_and_again_records_each_page_once(ordeal):
    assert recorded_pages(ordeal.crawled.recording) == sorted(PAGES)
    assert ordeal.crawled.count("pages") == len(PAGES)
    assert list((ordeal.workspace.path / "crawls").iterdir()) == []
    assert list_recordings(Workspace(ordeal.copy)) == []


@slow
@pytest.mark.parametrize("name", MAX_REPEATS)
def test_an_interruption_repeats_only_the_last_requests(ordeal, name):
    stages = list(ordeal.fetched)
    later = {url for stage in stages[stages.index(name) + 1 :] for url in ordeal.fetched[stage]}
    assert ordeal.fetched[name]
    assert len(later & set(ordeal.fetched[name])) <= MAX_REPEATS[name]


@slow
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("full recording", "cannot write the crawl"),
        ("full frontier", "cannot write the crawl"),
        ("full frontier", "free some space"),
        ("kill the child", "ended before"),
        ("second writer", "another command is writing"),
    ],
)
def test_the_cause_of_an_interruption_is_named(ordeal, name, words):
    assert words in ordeal.errors[name]


@slow
def test_an_exception_leaves_no_child_process(ordeal):
    assert ordeal.leftovers == {"exception": [], "kill the child": []}


@slow
def test_a_crawl_starts_again_on_request(interrupted):
    with serve(PAGES) as web:
        crawled = crawl(interrupted, web, SEEDS, resume=False, max_pages=10)
    assert Counter(web.fetched())[SEEDS[0]] == 1
    assert len(recorded_pages(crawled.recording)) == 10


@slow
def test_a_crawl_without_activity_for_a_week_is_abandoned(interrupted):
    (folder,) = interrupted.path.glob("crawls/*")
    (recording,) = folder.glob("recording/*.warc.gz")
    for path in {folder, *folder.rglob("*")} - {recording}:
        os.utime(path, (0, 0))
    assert abandoned_crawls(interrupted) == []
    os.utime(recording, (0, 0))
    assert abandoned_crawls(interrupted) == [folder]
    remove_crawl(interrupted, folder)
    assert not folder.exists()


def test_the_key_of_a_crawl_is_the_one_that_version_1_gave_it():
    assert make_plan(["http://a.test/"], CrawlOptions()).key == "2fe883251911209b"


@slow
def test_a_frontier_of_version_1_resumes_without_its_former_limit_on_queries(interrupted):
    (path,) = interrupted.path.glob("crawls/*/frontier.sqlite")
    with closing(sqlite3.connect(path)) as frontier, frontier:
        tables = {
            name.rpartition("_")[2]: name
            for (name,) in frontier.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        }
        frontier.execute(f"DROP TABLE {tables['notes']}")
        for column, table in {"beat": "state", "room": "shards", "fault": "robots"}.items():
            frontier.execute(f"SELECT {column} FROM {tables[table]}")
        frontier.execute(
            f"UPDATE {tables['urls']} SET outcome = 'over-max-query-variants' WHERE outcome IS NULL"
        )
    with serve(PAGES) as web:
        crawled = crawl(interrupted, web, SEEDS)
    assert recorded_pages(crawled.recording) == sorted(PAGES)
    assert SEEDS[0] not in web.fetched()


@slow
def test_a_recrawl_starts_again_if_the_recording_that_it_refers_to_is_gone(ordeal, tmp_path):
    workspace = Workspace(shutil.copytree(ordeal.workspace.path, tmp_path / "copy"))
    with serve({**PAGES, SEEDS[1]: page(wait=60)}) as web:
        interrupt(workspace, web, SEEDS)
        assert recordings_in_use(workspace) == {ordeal.crawled.recording.name}
        shutil.rmtree(workspace.recordings / ordeal.crawled.recording.name)
        web.replies = PAGES
        crawled = crawl(workspace, web, SEEDS, max_pages=20)
    assert (crawled.count("pages"), crawled.count("pages-unchanged")) == (20, 0)
    assert crawled.warned("starts again")


@slow
def test_the_delay_robots_txt_probes_and_cookies_outlast_an_interruption(workspace):
    token = "s3ss10n" * 4
    error_page = page("/never", title="Page not found")
    replies = {
        "http://a.test/robots.txt": plain("User-agent: *\nCrawl-delay: 0.6"),
        "http://a.test/": page("/1", headers={"Set-Cookie": f"session={token}; HttpOnly"}),
        "http://a.test/1": page(f"/2?key={token}", title="One"),
        f"http://a.test/2?key={token}": page("/gone", title="Two"),
        "http://stalled.test/": [page(wait=60), Reply(status=204)],
        "*": error_page,
    }
    seeds = ["http://a.test/", "http://stalled.test/"]
    with serve(replies) as web:
        interrupt(workspace, web, seeds, after=2)
        files = [path for path in workspace.path.rglob("*") if path.is_file()]
        (holder,) = [path for path in files if token.encode() in path.read_bytes()]
        assert (holder.name, holder.stat().st_mode & 0o777) == ("cookies-0.json", 0o600)
        crawled = crawl(workspace, web, seeds)
    assert crawled.paths("a") == ["/", "/1", f"/2?key={token}", "/gone"]
    assert (len(web.hits("http://a.test/")), crawled.count("soft-404")) == (6, 1)
    assert min(crawled.gaps("http://a.test/")) >= 0.6
    assert web.hits("http://a.test/gone")[0].headers["Cookie"] == f"session={token}"
    assert not holder.exists()
