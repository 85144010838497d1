import ast
import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support.properties import edited, edits, seeded
from support.shared import shared_file

from anchorrank.crawler.live.downloader.responses import Failure, FetchedResponse, recorded_head
from anchorrank.crawler.live.policy import robotstxt
from anchorrank.crawler.live.policy.robotstxt import Robots, RobotsFetch, RobotsFile
from anchorrank.crawler.live.url_records import Outcome
from anchorrank.crawler.urls import parse_url

_STRINGS = r'((?:\s*"(?:[^"\\]|\\.)*")+)'
_FIELD = re.compile(rf"(robotstxt|testurl|useragent):{_STRINGS}|expected_outcome: (\w+)")

# Google's cases with another result than ours. docs/reference/crawling.md gives the reasons.
DIFFERENCES = {"http://foo.bar/foo/bar/ツ", "http://foo.bar/foo/bar/baz"}


def rules(text):
    return Robots(RobotsFile(text if isinstance(text, bytes) else text.encode()))


def conformance_cases():
    for path in sorted(shared_file("data/conformance/robots").glob("*.textproto")):
        case = {}
        for name, strings, outcome in _FIELD.findall(path.read_text("latin-1")):
            if name:
                case[name] = ast.literal_eval(f"({strings})").encode("latin-1")
            else:
                url, agent = case["testurl"].decode(), case["useragent"].decode()
                yield case["robotstxt"], url, agent, outcome == "ALLOWED"


def test_googles_cases_pass_apart_from_the_known_differences():
    cases = list(conformance_cases())
    differences = [
        url
        for text, url, agent, allowed in cases
        if Robots(RobotsFile(text), agent).allows(url) != allowed
    ]
    assert (len(cases), len(differences), set(differences)) == (146, 3, DIFFERENCES)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_any_line_ending_and_a_byte_order_mark_are_understood(ending, mark):
    parsed = rules(mark + ending.join(["User-agent: *", "Disallow: /a", "Crawl-delay: 2"]))
    assert (parsed.allows("http://x.test/a"), parsed.allows("http://x.test/b")) == (False, True)
    assert parsed.crawl_delay == 2


@pytest.mark.parametrize(
    ("agent", "applies"),
    [
        ("anchorrank", True),
        ("AnchorRank/2.0", True),
        ("anchor", False),
        ("anchorrank-images", False),
        ("rank", False),
        ("*rank", False),
    ],
)
@pytest.mark.parametrize("field", ["User-agent:", "user agent :", "UserAgent"])
def test_a_group_applies_by_the_whole_product_token(field, agent, applies):
    assert rules(f"{field} {agent}\nDisallow: /").allows("http://x.test/") != applies


@pytest.mark.parametrize("other", ["Sitemap: /map", "Noindex: /old", "Request-rate: 1/5"])
def test_another_record_does_not_end_a_group(other):
    text = f"User-agent: anchorrank\n{other}\nUser-agent: other\nDisallow: /"
    assert not rules(text).allows("http://x.test/")


def test_a_crawl_delay_is_a_rule_of_its_group():
    parsed = rules("User-agent: *\nCrawl-delay: 2\nUser-agent: other\nDisallow: /")
    assert (parsed.crawl_delay, parsed.allows("http://x.test/")) == (2, True)


@pytest.mark.parametrize("separator", "\f\x85\u2028")
def test_only_a_line_ending_ends_a_comment(separator):
    assert not rules(f"User-agent: *\nDisallow: / #{separator}Allow: /a").allows("http://x.test/a")


@pytest.mark.parametrize(
    ("pattern", "path"),
    [
        ("/a-%2A.html", "/a-*.html"),
        ("/a-%24", "/a-$"),
        ("/a/*/b$", "/a/x/y/b"),
        ("/ツ", "/%E3%83%84"),
    ],
)
def test_special_characters_match_as_the_rfc_shows(pattern, path):
    parsed = rules(f"User-agent: *\nDisallow: {pattern}")
    assert (parsed.allows(f"http://x.test{path}"), parsed.allows("http://x.test/a-")) == (
        False,
        True,
    )


@pytest.mark.slow
@seeded(50)
@given(edits, st.text(max_size=12))
@example([(0, 999, b"\xef" * (robotstxt.MAX_BYTES + 1))], "")
def test_any_damaged_file_gives_rules(changes, path):
    text = b"User-agent: *\nCrawl-delay: 1e1\nDisallow: /%E3*a$\nAllow: /b?\nSitemap: //[::1]/map"
    parsed = rules(edited(text, changes))
    assert parsed.allows(parse_url(f"http://x.test/{path}")) in (True, False)
    assert 0 <= parsed.crawl_delay < float("inf")
    assert all(url == parse_url(url) for url in parsed.sitemaps("http://x.test"))


def test_a_rule_that_the_size_limit_cuts_in_half_is_not_applied():
    start, cut = b"User-agent: *\nDisallow: /a\n#", b"\nAllow: /a"
    text = start.ljust(robotstxt.MAX_BYTES - len(cut)) + cut + b"/public"
    assert not rules(text).allows("http://x.test/a/secret")


def test_a_robots_txt_that_never_responds_is_given_up_within_twenty_seconds(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(robotstxt.time, "monotonic", lambda: clock[0])
    fetch, file, requests = RobotsFetch("http://x.test"), None, 0
    while file is None:
        clock[0] += fetch.pause
        clock[0] += fetch.timeout
        file = fetch.handle(Failure(Outcome.TIMEOUT, "no response in time"), delay=1)
        requests += 1
    assert requests > 1
    assert clock[0] <= 20
    assert not Robots(file).allows("http://x.test/")


def test_status_429_is_tried_again_and_then_counts_like_any_other_4xx():
    fetch = RobotsFetch("http://x.test")
    response = FetchedResponse.of(fetch.url, recorded_head(429, [], 0), b"")
    *retries, file = (fetch.handle(response, delay=0) for _ in range(4))
    assert retries == [None] * 3
    assert Robots(file).allows("http://x.test/")


def test_a_day_old_file_is_stale():
    assert Robots(RobotsFile(fetched=robotstxt.time.time() - 25 * 3600)).is_stale
    assert not Robots(RobotsFile()).is_stale
