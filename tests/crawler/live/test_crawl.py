from types import SimpleNamespace

import pytest
from support.crawls import crawl, tuning
from support.sites import page, plain, redirect, serve

from anchorrank.crawler.live.recording.manifests import list_recordings
from anchorrank.crawler.options import CrawlOptions
from anchorrank.errors import CrawlError, UsageError
from anchorrank.progress import watch

REPLIES = {
    "http://a.test/": page("/missing"),
    "http://shy.test/robots.txt": plain("User-agent: *\nDisallow: /"),
    "http://file.test/": plain("words"),
    "http://moved.test/": redirect("/nowhere"),
    "http://circle.test/": redirect("/consent"),
    "http://circle.test/consent": redirect("/"),
    "http://twin.test/": redirect("http://a.test/"),
    "http://old.test/": page(),
}
REASONS = {
    "http://gone.test/": "404",
    "http://shy.test/": "robots.txt",
    "http://file.test/": "not an HTML page",
    "http://moved.test/": "404",
    "http://circle.test/": "circle",
    "https://other.test:8443/": "robots.txt",
    "https://key.test/?k=1": "robots.txt",
}


@pytest.fixture(scope="module")
def seeded(new_workspace, tmp_path_factory):
    """A crawl of awkward seeds, through a proxy from the variables that has no https."""
    workspace, progress = new_workspace(), []
    settings = tuning(tmp_path_factory.mktemp("settings"), "policy.robotstxt", _RETRY_DELAYS=())
    with (
        serve(REPLIES) as web,
        serve({"/": page()}) as direct,
        watch(progress.append),
        pytest.MonkeyPatch.context() as patch,
    ):
        for name, value in {"http": web.url, "https": web.url, "no": "127.0.0.1"}.items():
            patch.setenv(f"{name}_proxy", value)
        seeds = ["http://a.test/", "http://twin.test/", "https://me:secret@old.test/", direct.url]
        crawled = crawl(workspace, web, [*seeds, *REASONS], proxy=None, scrapy_settings=settings)
    return SimpleNamespace(
        crawled=crawled, workspace=workspace, progress=progress, web=web, direct=direct
    )


@pytest.mark.slow
def test_unreachable_seeds_are_warned_about_and_counted(seeded):
    assert seeded.crawled.count("seeds-unreachable") == len(REASONS)
    assert len(seeded.crawled.warnings) == len(REASONS) + 1
    assert all(seeded.crawled.warned(seed, reason) for seed, reason in REASONS.items())


@pytest.mark.slow
def test_progress_shows_pages_the_queue_and_errors(seeded):
    assert (seeded.progress[-1].done, seeded.progress[-1].finished) == (3, True)
    assert seeded.progress[1].detail == f"{4 + len(REASONS)} queued, 0 errors"


@pytest.mark.slow
def test_a_seed_whose_host_has_no_https_is_tried_over_http_without_its_password(seeded):
    crawled = seeded.crawled
    assert (crawled.paths("old"), crawled.paths("other"), crawled.paths("key")) == (["/"], [], [])
    assert not any(hit.headers["Authorization"] for hit in crawled.web.log)
    assert crawled.warned("Trying http://old.test/")


@pytest.mark.slow
def test_the_proxy_variables_are_honoured(seeded):
    assert (seeded.direct.fetched(), seeded.web.hits(seeded.direct.url)) == (["/"], [])


@pytest.mark.slow
def test_a_crawl_without_a_page_fails_and_leaves_earlier_recordings_unchanged(seeded):
    with serve({}) as web, pytest.raises(CrawlError, match=r"no page at all \(http-errors 1\)"):
        crawl(seeded.workspace, web, ["http://a.test/"])
    assert list_recordings(seeded.workspace) == [seeded.crawled.recording]
    assert list(seeded.workspace.path.glob("crawls/*")) == []


@pytest.mark.slow
def test_a_crawl_that_ends_exactly_at_its_limit_was_not_cut_short(workspace, monkeypatch):
    """It also shows that --proxy overrides the variables."""
    monkeypatch.setenv("no_proxy", "*")
    with serve({"*": page("/1")}) as web, serve({}) as bypassed:
        crawled = crawl(workspace, web, [bypassed.url], max_pages=2)
    assert (crawled.count("pages"), crawled.warnings, bypassed.log) == (2, [], [])


def test_a_proxy_variable_of_another_kind_is_refused_without_its_password(workspace, monkeypatch):
    with serve({}) as web:
        monkeypatch.setenv("https_proxy", web.url.replace("http://", "socks5://me:secret@"))
        with pytest.raises(UsageError, match="https_proxy") as caught:
            crawl(workspace, web, [web.url], proxy=None)
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("scope", "site"),
        ("order", "random"),
        ("max_pages", 0),
        ("max_pages", None),
        ("max_depth", -1),
        ("concurrency", 1.5),
        ("delay", -1),
        ("delay", float("nan")),
        ("timeout", 0),
        ("include", ("*.html",)),
        ("contact", "me\r\nX-Evil: 1"),
        ("proxy", "http://host:port"),
        ("max_query_variants", -1),
    ],
)
def test_an_option_that_makes_no_sense_is_refused_by_its_flag(name, value):
    with pytest.raises(UsageError, match="--" + name.replace("_", "-")):
        CrawlOptions(**{name: value})


def test_render_and_spider_exclude_each_other():
    with pytest.raises(UsageError, match="--render cannot be combined"):
        CrawlOptions(render=True, spider="spider.py")


def test_one_pattern_is_not_taken_for_a_list_of_letters():
    assert CrawlOptions(exclude="/old/").exclude == ("/old/",)


def test_the_options_do_not_show_the_proxys_password():
    assert "secret" not in repr(CrawlOptions(proxy="http://me:secret@proxy.test:3128"))
