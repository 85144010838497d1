import logging

import pytest

from anchorrank.crawler.live import messages
from anchorrank.crawler.live.recording.report import CrawlReport
from anchorrank.crawler.options import CrawlOptions


@pytest.mark.parametrize(
    ("statistics", "options", "words"),
    [
        ({"robots-unreachable": 1}, {}, "the network"),
        ({"redirects": 2, "robots-disallowed": 1}, {}, "robots.txt"),
        ({"excluded": 2, "not-html": 1}, {}, "--exclude"),
        ({"over-max-redirects": 1}, {"cookies": False}, "--no-cookies"),
    ],
)
def test_the_advice_after_no_page_fits_the_commonest_outcome(statistics, options, words):
    error = messages.no_page_error(statistics, CrawlReport(), CrawlOptions(**options))
    assert words in error.advice


@pytest.mark.parametrize(
    ("statistics", "options", "words"),
    [
        ({"pages": 1}, {}, "nofollow"),
        ({"pages": 1, "out-of-scope": 3, "not-html": 1}, {}, "--scope"),
        ({"pages": 1, "http-errors": 3}, {}, "gave errors"),
        ({"pages": 1, "redirects": 2}, {"cookies": False}, "--no-cookies"),
        ({"pages": 6}, {"sitemaps": True}, "No sitemap"),
        ({"pages": 6, "soft-404": 2}, {}, "--follow-traps"),
        ({"pages": 6}, {"host_concurrency": 8}, "--delay 0"),
    ],
)
def test_a_surprising_result_gets_one_explanation(caplog, statistics, options, words):
    caplog.set_level(logging.INFO, "anchorrank")
    messages.report_unused_options(chosen := CrawlOptions(**options))
    messages.report_results(statistics, CrawlReport(), chosen)
    (message,) = caplog.messages
    assert words in message
