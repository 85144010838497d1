from types import SimpleNamespace

from anchorrank.crawler.live import progress
from anchorrank.crawler.live.progress import CrawlState, ProgressReporter
from anchorrank.progress import Tracker, watch


def test_the_estimate_divides_the_queue_up_to_the_limit_by_the_recent_speed(monkeypatch):
    clock, seen = SimpleNamespace(), []
    monkeypatch.setattr(progress, "time", clock)
    with watch(seen.append):
        report = ProgressReporter(Tracker("Crawling"), max_pages=1000)
    for second, *state in [(0, 0, 1, 0), (10, 20, 80, 1), (100, 200, 5000, 2), (200, 300, 5000, 2)]:
        clock.monotonic = lambda second=second: second
        report(CrawlState(*state))
    assert [(each.done, each.total, each.seconds_left) for each in seen] == [
        (0, 1, None),
        (20, 100, 40),
        (200, 1000, 400),
        (300, 1000, 700),
    ]
    assert seen[1].detail == "80 queued, 1 error"
