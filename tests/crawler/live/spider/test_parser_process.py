import asyncio
import os
import signal

import pytest
from support.crawls import has_ended, start_crawl, started_from, tree_of_pages, wait_until
from support.sites import page, serve

from anchorrank.crawler.live.spider import parser_process
from anchorrank.crawler.live.spider.page_parser import Document, ParsedPage
from anchorrank.crawler.live.spider.parser_process import PageParser
from anchorrank.errors import CrawlError

pytestmark = pytest.mark.slow


def parsers():
    return started_from(parser_process)


def document(number):
    body = page(f"/{number}", f"/{number}", "/", "/over", text="words " * 10_000).body
    return Document(body.encode(), "http://a.test/", "text/html", "", "", 3)


def test_a_second_process_reads_large_pages_in_order_and_its_death_is_an_error():
    expected = [ParsedPage([f"http://a.test/{number}"], None, 1) for number in range(20)]

    async def ask():
        parser = PageParser()
        returned = []

        async def parse(n):
            is_cached = n % 3 == 1
            returned.append(
                await (parser.in_turn(expected[n]) if is_cached else parser.parse(document(n)))
            )

        await asyncio.gather(*map(parse, range(20)))
        assert returned == expected
        parsers()[0].kill()
        with pytest.raises(CrawlError, match="died"):
            await parser.parse(document(0))

    asyncio.run(ask())


def test_the_second_process_does_not_outlive_a_killed_spider(workspace):
    pages = tree_of_pages(["a.test"], 1000, wait=0.02, text="words " * 2000)
    with serve(pages) as web, start_crawl(workspace, web, list(pages)[:1]) as leader:
        wait_until(parsers)
        (parser,) = parsers()
        os.kill(parser.ppid(), signal.SIGKILL)
        assert "ended before the crawl did" in leader.communicate()[1]
        wait_until(lambda: has_ended(parser), seconds=10)
