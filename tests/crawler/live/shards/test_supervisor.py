"""Threads stand in for a cluster's workers. Each shard's spider is a process of its own anyway."""

import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from support.crawls import crawl, recorded_pages, spiders, tree_of_pages, tuning, wait_until
from support.postgres import PASSWORD
from support.sites import page, plain, serve

from anchorrank.crawler.live.crawl import Shards
from anchorrank.crawler.live.lifecycle import remove_crawl
from anchorrank.crawler.live.spider.engine import BATCH_SIZE
from anchorrank.crawler.live.url_records import fingerprint, host_of
from anchorrank.errors import CrawlError, WorkspaceError
from anchorrank.progress import watch
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow

HOSTS = [f"{letter}.test" for letter in "abcdefg"]
PAGES = tree_of_pages(HOSTS, 140, wait=0.01)
SEEDS = list(PAGES)[:1]


def in_threads(function, specs):
    function, specs = pickle.loads(pickle.dumps((function, specs)))
    with ThreadPoolExecutor(len(specs)) as pool:
        return list(pool.map(function, specs))


def tables(url):
    with psycopg.connect(url) as connection:
        return connection.execute("SELECT * FROM pg_tables WHERE schemaname = 'public'").fetchall()


@pytest.fixture
def shared(tmp_path, postgres_url):
    return Workspace(tmp_path / "workspace", db=postgres_url)


def test_shards_fetch_each_page_once_and_keep_each_hosts_delay(shared):
    seen, tables_meanwhile = [], []
    paced = plain("User-agent: *\nCrawl-delay: 0.05")

    def look_around(_):
        tables_meanwhile.extend(tables(shared.db))
        assert all(PASSWORD not in str(spider.cmdline()) for spider in spiders())
        return paced

    with serve({**PAGES, "http://c.test/robots.txt": look_around}) as web, watch(seen.append):
        seeds = [*SEEDS, "http://dead.test/"]
        crawled = crawl(shared, web, seeds, Shards(2, in_threads), scope="web", max_depth=9)
    assert max(Counter(hit.address for hit in web.log).values()) == 1
    assert recorded_pages(crawled.recording) == sorted(PAGES)
    assert min(crawled.gaps("http://c.test/")) >= 0.05
    assert len(list(crawled.recording.folder.glob("*-s0[01]-*"))) == 2
    assert crawled.warned("http://dead.test/")
    assert any(0 < progress.done < len(PAGES) for progress in seen)
    assert tables_meanwhile
    assert tables(shared.db) == []
    assert not any(PASSWORD.encode() in path.read_bytes() for path in shared.path.rglob("*.*"))


def test_shards_share_the_limit_of_pages_exactly(workspace):
    with serve(PAGES) as web:
        crawled = crawl(workspace, web, SEEDS, Shards(3, in_threads), scope="web", max_pages=77)
    assert len(web.fetched()) == crawled.count("pages") == 77


def test_shards_need_not_run_at_the_same_time(workspace, tmp_path):
    """The seed's shard runs second, so the other finds its work only in the next round."""
    urls = [f"http://{host}/" for host in HOSTS]
    seed = next(url for url in urls if fingerprint(host_of(url)) % 2)
    other = next(url for url in urls if not fingerprint(host_of(url)) % 2)
    replies = {seed: page(other), other: page()}
    with serve(replies) as web:
        impatient = tuning(tmp_path, "frontier.checkpoint", _STARTING_SECONDS=0.2)
        crawl(workspace, web, [seed], Shards(2, map), scope="web", scrapy_settings=impatient)
    assert sorted(web.fetched()) == sorted(replies)


def test_a_killed_shard_that_is_run_again_loses_nothing(shared):
    killed = []

    def with_one_killed(function, specs):
        def persist(spec):
            try:
                return function(spec)
            except CrawlError:
                return function(spec)

        with ThreadPoolExecutor(len(specs)) as pool:
            results = pool.map(persist, specs)
            if not killed:
                wait_until(lambda: len(web.log) > 60)
                killed.append(spiders()[0].kill())
            return list(results)

    with serve(PAGES) as web:
        crawled = crawl(shared, web, SEEDS, Shards(2, with_one_killed), scope="web")
    assert recorded_pages(crawled.recording) == sorted(PAGES)
    assert len(web.fetched()) <= len(PAGES) + BATCH_SIZE + len(HOSTS)


def test_shards_stop_with_their_leader_and_another_number_of_them_resumes(shared):
    with serve(PAGES) as web, ThreadPoolExecutor() as pool:
        running = []

        def interrupted(function, specs):
            running.extend(pool.submit(function, spec) for spec in specs)
            wait_until(lambda: len(web.log) > 30)
            raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            crawl(shared, web, SEEDS, Shards(2, interrupted), scope="web", delay=0.1)
        assert [shard.result(timeout=10) for shard in running] == [[], []]
        assert len(web.fetched()) < len(PAGES)
        crawled = crawl(shared, web, SEEDS, Shards(1, in_threads), scope="web")
    assert recorded_pages(crawled.recording) == sorted(PAGES)


def test_removing_an_interrupted_crawl_drops_its_tables(shared):
    def interrupted(*_):
        raise KeyboardInterrupt

    with serve({}) as web, pytest.raises(KeyboardInterrupt):
        crawl(shared, web, SEEDS, Shards(2, interrupted))
    assert tables(shared.db)
    remove_crawl(shared, *shared.path.glob("crawls/*"))
    assert (tables(shared.db), list(shared.path.glob("crawls/*"))) == ([], [])


def test_a_database_that_refuses_is_named_without_the_password(tmp_path, postgres_url):
    workspace = Workspace(tmp_path / "workspace", db=postgres_url.replace(PASSWORD, "wrongword"))
    with serve({}) as web, pytest.raises(WorkspaceError, match="frontier") as caught:
        crawl(workspace, web, SEEDS, Shards(2, in_threads))
    assert "wrongword" not in str(caught.value)
    assert web.log == []
