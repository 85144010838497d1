import ast
import re

import pytest
from support.shared import shared_file

from anchorrank.crawler.live import robots
from anchorrank.crawler.live.fetching.answers import Answer, Failure, recorded_head
from anchorrank.crawler.live.outcomes import Outcome
from anchorrank.crawler.live.robots import Lookup, Robots, RobotsFile

_STRINGS = r'((?:\s*"(?:[^"\\]|\\.)*")+)'
_FIELD = re.compile(rf"(robotstxt|testurl|useragent):{_STRINGS}|expected_outcome: (\w+)")

# Google's cases with another result than ours. docs/crawling.md gives the reasons.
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
    ],
)
def test_a_group_applies_by_the_whole_product_token(agent, applies):
    assert rules(f"User-agent: {agent}\nDisallow: /").allows("http://x.test/") != applies


def test_a_rule_that_the_size_limit_cuts_in_half_is_not_applied():
    start, cut = b"User-agent: *\nDisallow: /a\n#", b"\nAllow: /a"
    text = start.ljust(robots.MAX_BYTES - len(cut)) + cut + b"/public"
    assert not rules(text).allows("http://x.test/a/secret")


def test_a_robots_txt_that_never_answers_is_given_up_within_twenty_seconds(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(robots.time, "monotonic", lambda: clock[0])
    lookup, file, requests = Lookup("http://x.test"), None, 0
    while file is None:
        clock[0] += lookup.pause
        clock[0] += lookup.timeout
        file = lookup.conclude(Failure(Outcome.TIMEOUT, "no answer in time"), gap=1)
        requests += 1
    assert requests > 1
    assert clock[0] <= 20
    assert not Robots(file).allows("http://x.test/")


def test_status_429_is_tried_again_and_then_counts_like_any_other_4xx():
    lookup = Lookup("http://x.test")
    answer = Answer.of(lookup.url, recorded_head(429, [], 0), b"")
    *retries, file = (lookup.conclude(answer, gap=0) for _ in range(4))
    assert retries == [None] * 3
    assert Robots(file).allows("http://x.test/")


def test_a_day_old_file_is_stale():
    assert Robots(RobotsFile(fetched=robots.time.time() - 25 * 3600)).is_stale
    assert not Robots(RobotsFile()).is_stale
