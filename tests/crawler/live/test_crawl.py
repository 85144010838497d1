import pytest
from support.crawls import crawl
from support.sites import Reply, page, plain, redirect, serve

from anchorrank.crawler.live.recording.manifests import list_recordings
from anchorrank.crawler.options import CrawlOptions
from anchorrank.errors import CrawlError, UsageError
from anchorrank.progress import watch


def test_unreachable_seeds_are_warned_about_and_counted(workspace):
    replies = {
        "http://a.test/": page("/missing"),
        "http://shy.test/robots.txt": plain("User-agent: *\nDisallow: /"),
        "http://file.test/": plain("words"),
        "http://moved.test/": redirect("/nowhere"),
        "http://circle.test/": redirect("/consent"),
        "http://circle.test/consent": redirect("/"),
        "http://twin.test/": redirect("http://a.test/"),
    }
    reasons = {
        "http://gone.test/": "404",
        "http://shy.test/": "robots.txt",
        "http://file.test/": "not an HTML page",
        "http://moved.test/": "404",
        "http://circle.test/": "circle",
    }
    seen = []
    with serve(replies) as web, watch(seen.append):
        crawled = crawl(workspace, web, ["http://a.test/", "http://twin.test/", *reasons])
    assert crawled.count("seeds-unreachable") == len(crawled.warnings) == 5
    assert all(crawled.warned(seed, reason) for seed, reason in reasons.items())
    assert (seen[-1].done, seen[-1].finished) == (1, True)


def test_a_seed_whose_host_has_no_https_is_tried_over_http_without_its_password(
    workspace, tmp_path
):
    impatient = tmp_path / "impatient.py"
    impatient.write_text("from anchorrank.crawler.live import robots\nrobots._PAUSES = ()\n")
    with serve({"*": page()}) as web:
        seeds = ["https://me:secret@old.test/", "https://other.test:8443/", "https://key.test/?k=1"]
        crawled = crawl(workspace, web, seeds, scrapy_settings=impatient)
    assert web.fetched() == ["http://old.test/"]
    assert not any(hit.headers["Authorization"] for hit in web.log)
    assert crawled.warned("Trying http://old.test/")
    assert crawled.count("seeds-unreachable") == 2


def test_a_crawl_without_a_page_fails_and_leaves_earlier_recordings_as_they_were(workspace):
    with serve({"http://a.test/": [page(), Reply(status=404), page()]}) as web:
        first = crawl(workspace, web, ["http://a.test/"]).recording
        with pytest.raises(CrawlError, match=r"no page at all \(http-errors 1\)"):
            crawl(workspace, web, ["http://a.test/"])
        assert list_recordings(workspace) == [first]
        assert crawl(workspace, web, ["http://a.test/"]).count("pages") == 1


def test_a_crawl_that_ends_exactly_at_its_limit_was_not_cut_short(workspace):
    with serve({"*": page("/1")}) as web:
        crawled = crawl(workspace, web, ["http://a.test/"], max_pages=2)
    assert (crawled.count("pages"), crawled.warnings) == (2, [])


def test_the_proxy_variables_are_honoured_unless_a_proxy_is_given(workspace, monkeypatch):
    with serve({"*": page()}) as proxy, serve({"*": page()}) as other:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        crawl(workspace, proxy, ["http://a.test/", other.url], proxy=None)
        assert (proxy.fetched(), other.fetched()) == (["http://a.test/"], ["/"])
        monkeypatch.setenv("no_proxy", "*")
        crawl(workspace, other, [proxy.url + "/b"])
    assert other.fetched() == ["/", proxy.url + "/b"]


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
    ],
)
def test_an_option_that_makes_no_sense_is_refused_by_its_flag(name, value):
    with pytest.raises(UsageError, match="--" + name.replace("_", "-")):
        CrawlOptions(**{name: value})


def test_one_pattern_is_not_taken_for_a_list_of_letters():
    assert CrawlOptions(exclude="/old/").exclude == ("/old/",)


def test_the_options_do_not_show_the_proxys_password():
    assert "secret" not in repr(CrawlOptions(proxy="http://me:secret@proxy.test:3128"))
