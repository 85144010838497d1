"""One host: when it may next be asked, and when it is better left alone for good."""

import logging
import time
from collections import Counter, deque
from dataclasses import dataclass, field

from ...options import CrawlOptions
from ..downloader.responses import Failure, FetchedResponse
from ..url_records import FrontierUrl, Outcome, Rank
from .robotstxt import Robots, RobotsFetch

logger = logging.getLogger(__name__)

MAX_FAILURES_IN_A_ROW = 10
_LONGEST_BACKOFF = 10.0


@dataclass(eq=False, slots=True)
class HostSlot:
    """A host that has work. All that must outlast this object is also in the frontier."""

    id: int
    name: str
    options: CrawlOptions
    crawl_delay: float = 0.0
    not_before: float = 0.0
    """On the monotonic clock."""
    pages: int = 0
    closed: Outcome | None = None
    """The outcome of all its remaining URLs, once it has been given up."""

    rank: Rank = (False, 0.0, 0)
    next_up: deque[tuple[int, FrontierUrl]] = field(default_factory=deque)
    taken: set[int] = field(default_factory=set)
    """URLs that the frontier shows as waiting, though they are under way or done."""
    families: dict[int, int] = field(default_factory=dict)
    """The query family of each taken URL that counts towards one."""
    tries: Counter[int] = field(default_factory=Counter)
    robots: dict[str, Robots] = field(default_factory=dict)
    lookups: dict[str, RobotsFetch] = field(default_factory=dict)
    requests: set[int] = field(default_factory=set)
    """The URLs for which a request is under way."""
    visits: int = 0
    """Those, and the pages that have come but are still being parsed."""
    failures: int = 0

    @property
    def gap(self) -> float:
        """Seconds from the end of one response to the next request."""
        return max(self.options.delay, self.crawl_delay)

    @property
    def is_free(self) -> bool:
        """Whether it can take a further request, once its time has come."""
        is_alone = self.gap or self.lookups
        slots = 1 if is_alone else self.options.host_concurrency
        limit = self.options.max_pages_per_host
        may_be_one_too_many = limit is not None and self.pages + self.visits >= limit
        return len(self.requests) < slots and not (self.visits and may_be_one_too_many)

    @property
    def is_settled(self) -> bool:
        """Whether nothing would be lost if this object were."""
        return not (self.visits or self.taken or self.tries or self.lookups)

    def refusal(self) -> Outcome | None:
        limit = self.options.max_pages_per_host
        is_full = limit is not None and self.pages >= limit
        return self.closed or (Outcome.MAX_PAGES_PER_HOST if is_full else None)

    def set_robots(self, origin: str, robots: Robots) -> None:
        self.robots[origin] = robots
        if self._can_wait(robots.crawl_delay, "Crawl-delay"):
            self.crawl_delay = max(self.crawl_delay, robots.crawl_delay)

    def rest(self, seconds: float = 0.0) -> None:
        """Send nothing for the gap, or for ``seconds`` if that is longer."""
        if not self.closed:
            self.not_before = max(self.not_before, time.monotonic() + max(seconds, self.gap))

    def apply_retry_after(self, answer: FetchedResponse | Failure) -> None:
        """Rest after a request, for as long as the host asks."""
        asked = answer.retry_after() if isinstance(answer, FetchedResponse) else None
        self.rest(asked if asked and self._can_wait(asked, "Retry-After") else 0.0)

    def should_retry(self, key: int, answer: FetchedResponse | Failure) -> bool:
        """Take in the answer to a URL, and say whether that URL gets another try."""
        self.apply_retry_after(answer)
        self.tries[key] += 1
        if isinstance(answer, Failure):
            may_pass = needs_rest = answer.outcome is Outcome.FETCH_ERROR
            is_in_trouble = may_pass or answer.outcome is Outcome.TIMEOUT
        else:
            may_pass, is_in_trouble = answer.is_transient, answer.is_overloaded
            needs_rest = is_in_trouble and answer.retry_after() is None
        if needs_rest:
            self.rest(min(2.0 ** min(self.tries[key] - 1 + self.failures, 10), _LONGEST_BACKOFF))
        if may_pass and self.tries[key] <= self.options.retries:
            return True
        self.failures = self.failures + 1 if is_in_trouble else 0
        if self.failures >= MAX_FAILURES_IN_A_ROW and not self.closed:
            logger.warning("Gave up %s: %d URLs in a row have failed.", self.name, self.failures)
            self._close(Outcome.HOST_UNREACHABLE)
        return False

    def _can_wait(self, seconds: float, field_name: str) -> bool:
        if seconds <= max(self.options.max_delay, self.options.delay):
            return True
        if not self.closed:
            message = "Skipping %s: its %s of %g s is more than --max-delay %g."
            logger.warning(message, self.name, field_name, seconds, self.options.max_delay)
            self._close(Outcome.MAX_DELAY)
        return False

    def _close(self, outcome: Outcome) -> None:
        self.closed, self.not_before = outcome, 0.0
