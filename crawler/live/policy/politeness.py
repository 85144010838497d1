"""The state of one host: when the next request may be sent, and when the host is given up."""

import logging
import time
from collections import Counter, deque
from dataclasses import dataclass, field

from ...options import CrawlOptions
from ..downloader.responses import Failure, FetchedResponse
from ..url_records import FrontierUrl, Outcome, Priority
from .diagnosis import HostEvidence
from .probe import HostProbe
from .robotstxt import Robots, RobotsFetch

logger = logging.getLogger(__name__)

MAX_FAILURES_IN_A_ROW = 10
_MAX_BACKOFF_SECONDS = 10.0


@dataclass(eq=False, slots=True)
class HostSlot:
    """A host that has URLs to fetch. Whatever must outlast this object is also in the frontier."""

    id: int
    name: str
    options: CrawlOptions
    crawl_delay: float = 0.0
    not_before: float = 0.0
    """The time of the next request at the earliest, on the monotonic clock."""
    pages: int = 0
    closed: Outcome | None = None
    """The outcome of all its remaining URLs, once the host has been given up."""
    probe: HostProbe = field(default_factory=HostProbe)
    evidence: HostEvidence = field(default_factory=HostEvidence)

    priority: Priority = (False, 0.0, 0)
    queue: deque[tuple[int, FrontierUrl]] = field(default_factory=deque)
    """Its next few URLs, with their keys in the frontier."""
    taken: set[int] = field(default_factory=set)
    """The URLs that the frontier shows as waiting, although they are in progress or done."""
    has_uncommitted_links: bool = False
    """Whether the next checkpoint may add URLs that come before those of a possible trap."""
    families: dict[int, int] = field(default_factory=dict)
    """The query family of each taken URL that counts towards one."""
    tries: Counter[int] = field(default_factory=Counter)
    robots: dict[str, Robots] = field(default_factory=dict)
    robots_fetches: dict[str, RobotsFetch] = field(default_factory=dict)
    requests: set[int] = field(default_factory=set)
    """The URLs that are being downloaded."""
    in_progress: int = 0
    """The number of URLs that are being downloaded or parsed."""
    failures: int = 0

    @property
    def delay(self) -> float:
        """The seconds from the end of one response to the next request."""
        return max(self.options.delay, self.crawl_delay)

    @property
    def is_free(self) -> bool:
        """Whether the host can take another request, once its delay has passed."""
        if self.in_progress and (not self.probe.is_done or self._may_reach_its_limit()):
            return False
        is_serial = self.delay or self.robots_fetches
        return len(self.requests) < (1 if is_serial else self.options.host_concurrency)

    @property
    def is_idle(self) -> bool:
        """Whether this object can be dropped without losing any work."""
        return not (self.in_progress or self.taken or self.tries or self.robots_fetches)

    def refusal(self) -> Outcome | None:
        limit = self.options.max_pages_per_host
        is_full = limit is not None and self.pages >= limit
        return self.closed or (Outcome.MAX_PAGES_PER_HOST if is_full else None)

    def set_robots(self, origin: str, robots: Robots) -> None:
        self.robots[origin] = robots
        if self._can_wait(robots.crawl_delay, "Crawl-delay"):
            self.crawl_delay = max(self.crawl_delay, robots.crawl_delay)

    def back_off(self, seconds: float = 0.0) -> None:
        """Send nothing for the host's delay, or for ``seconds`` if that is longer."""
        if not self.closed:
            self.not_before = max(self.not_before, time.monotonic() + max(seconds, self.delay))

    def apply_retry_after(self, response: FetchedResponse | Failure) -> None:
        """Wait after a request for the host's delay, or for as long as the response asks."""
        wanted = response.retry_after() if isinstance(response, FetchedResponse) else None
        self.back_off(wanted if wanted and self._can_wait(wanted, "Retry-After") else 0.0)

    def should_retry(self, key: int, response: FetchedResponse | Failure) -> bool:
        """Take note of the response for a URL, and return whether that URL is to be retried."""
        self.apply_retry_after(response)
        self.tries[key] += 1
        if isinstance(response, Failure):
            is_transient = needs_backoff = response.outcome is Outcome.FETCH_ERROR
            is_host_failure = is_transient or response.outcome is Outcome.TIMEOUT
        else:
            is_transient, is_host_failure = response.is_transient, response.is_overloaded
            needs_backoff = is_host_failure and response.retry_after() is None
        if needs_backoff:
            doublings = min(self.tries[key] - 1 + self.failures, 10)
            self.back_off(min(2.0**doublings, _MAX_BACKOFF_SECONDS))
        if is_transient and self.tries[key] <= self.options.retries:
            return True
        self.failures = self.failures + 1 if is_host_failure else 0
        if self.failures >= MAX_FAILURES_IN_A_ROW and not self.closed:
            logger.warning("Gave up on %s: %d URLs in a row failed.", self.name, self.failures)
            self._close(Outcome.HOST_UNREACHABLE)
        return False

    def _may_reach_its_limit(self) -> bool:
        limit = self.options.max_pages_per_host
        return limit is not None and self.pages + self.in_progress >= limit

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
