import pytest
from support.crawls import crawl, recorded_pages, records
from support.sites import page, redirect, serve

from anchorrank.crawler.live.spider.ignored_settings import without_ignored
from anchorrank.errors import CrawlError, InputError

MIDDLEWARES = """
from scrapy.exceptions import IgnoreRequest

class Signing:
    def process_request(self, request):
        print("noise on standard output")
        if request.url.endswith("/vetoed"):
            raise IgnoreRequest
        request.headers["X-Api-Key"] = "secret"

    def process_response(self, request, response):
        return response.replace(body=response.body.replace(b"/hidden", b"/revealed"))

class NoOddPages:
    def process_spider_output(self, response, result):
        return (request for request in result if not request.url.endswith("/odd"))

    async def process_spider_output_async(self, response, result):
        async for request in result:
            if not request.url.endswith("/odd"):
                yield request
"""
SETTINGS = """
USER_AGENT = "my-crawler"
REDIRECT_ENABLED = True
FEEDS = {__file__ + ".json": {"format": "json"}}
DOWNLOADER_MIDDLEWARES = {"neighbour.Signing": 543}
SPIDER_MIDDLEWARES = {"neighbour.NoOddPages": 543}
"""
BROWSER = """
from scrapy.core.downloader.handlers.http11 import HTTP11DownloadHandler
from scrapy.http import HtmlResponse

class Browser(HTTP11DownloadHandler):
    async def download_request(self, request):
        response = await super().download_request(request)
        if response.status == 301:
            return HtmlResponse(response.urljoin(response.headers["Location"].decode()), body=b"x")
        return response.replace(body=response.body.replace(b"<script>", b'<a href="/drawn">'))

DOWNLOAD_HANDLERS = {"http": Browser}
"""


@pytest.mark.slow
def test_a_users_settings_and_middlewares_take_part(workspace, tmp_path):
    (tmp_path / "neighbour.py").write_text(MIDDLEWARES)
    (tmp_path / "settings.py").write_text(SETTINGS)
    replies = {
        "http://a.test/": page("/hidden", "/vetoed", "/odd", "/out"),
        "http://a.test/out": redirect("http://outside.test/"),
    }
    with serve(replies) as web:
        crawled = crawl(
            workspace, web, ["http://a.test/"], scrapy_settings=tmp_path / "settings.py"
        )
    assert web.fetched() == ["http://a.test/", "http://a.test/revealed", "http://a.test/out"]
    sent = {(hit.headers["User-Agent"], hit.headers["X-Api-Key"]) for hit in web.log}
    assert sent == {("my-crawler", "secret")}
    assert not any(r.http and r.http["X-Api-Key"] for r in records(crawled.recording))
    assert not (tmp_path / "settings.py.json").exists()
    assert len(crawled.warnings) == 2
    assert crawled.warned("REDIRECT_ENABLED", "no effect")


@pytest.mark.slow
def test_a_browser_can_take_the_place_of_the_download_handler(workspace, tmp_path):
    (tmp_path / "browser.py").write_text(BROWSER)
    replies = {
        "http://a.test/": page("/out", text="<script>"),
        "http://a.test/drawn": page(),
        "http://a.test/out": redirect("http://outside.test/"),
    }
    with serve(replies) as web:
        crawled = crawl(workspace, web, ["http://a.test/"], scrapy_settings=tmp_path / "browser.py")
    assert recorded_pages(crawled.recording) == ["http://a.test/", "http://a.test/drawn"]
    assert (crawled.count("redirects"), crawled.count("out-of-scope")) == (1, 1)


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        (None, InputError, "no file of Scrapy settings"),
        ("USER_AGENT = ", InputError, "SyntaxError"),
        ("DOWNLOADER_MIDDLEWARES = {'no_such_module.Class': 1}", CrawlError, "no_such_module"),
    ],
)
@pytest.mark.slow
def test_settings_that_do_not_work_are_named(workspace, tmp_path, text, error, words):
    if text:
        (tmp_path / "settings.py").write_text(text)
    with serve({}) as web, pytest.raises(error, match=words):
        crawl(workspace, web, ["http://a.test/"], scrapy_settings=tmp_path / "settings.py")
    assert web.log == []


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("DEPTH_LIMIT", 2, "--max-depth"),
        ("CLOSESPIDER_PAGECOUNT", 10, "--max-pages"),
        ("FEED_URI", "out.csv", "--spider"),
        ("ITEM_PIPELINES", {"a.B": 1}, "--spider"),
        ("DOWNLOAD_TIMEOUT", 5, "--timeout"),
        ("RETRY_ENABLED", False, "--retries"),
        ("ROBOTSTXT_OBEY", False, "always obeys"),
    ],
)
def test_an_ignored_setting_gets_a_warning_that_names_our_option(caplog, name, value, words):
    assert without_ignored({name: value}) == {}
    (message,) = caplog.messages
    assert name in message
    assert words in message


def test_a_setting_that_is_honoured_gets_no_warning(caplog):
    honoured = {"DOWNLOAD_DELAY": 2, "AUTOTHROTTLE_ENABLED": True, "MY_OWN": 1}
    assert without_ignored(honoured | {"ROBOTSTXT_OBEY": True}) == honoured
    assert caplog.messages == []
