"""Decide whether a URL may be requested: by the options, its host's state and robots.txt."""

import logging
import time
from dataclasses import replace
from enum import Enum, auto
from urllib.parse import urlsplit

from ..downloader.fetcher import Fetcher
from ..downloader.responses import FetchedResponse
from ..frontier.queues import Queues
from ..policy.politeness import HostSlot
from ..policy.robotstxt import MAX_BYTES, Robots, RobotsFetch, RobotsFile
from ..policy.scope import enclosing_folders, matches_any, refusal
from ..policy.traps import TrapDetector
from ..recording.writer import WarcWriter
from ..spec import ShardSpec
from ..url_records import FetchResult, FrontierUrl, Outcome, origin_of, query_family

logger = logging.getLogger(__name__)


class Action(Enum):
    """What to do with a URL that is allowed."""

    FETCH = auto()
    PROBE = auto()
    """Probe its host for soft 404s first."""
    DEFER = auto()
    """Move it behind the other URLs of its host."""


class UrlFilter:
    """Every URL is checked here before it is requested, including each hop of a redirect."""

    def __init__(
        self,
        spec: ShardSpec,
        queues: Queues,
        fetcher: Fetcher,
        writer: WarcWriter,
        traps: TrapDetector | None,
    ) -> None:
        self._options = spec.options
        self._is_external = spec.external
        self._queues = queues
        self._fetcher = fetcher
        self._writer = writer
        self._traps = traps

    def check(
        self, host: HostSlot, key: int, target: FrontierUrl
    ) -> FetchResult | RobotsFetch | Action:
        """Return the result of a URL that is refused, or else what has to be done next."""
        outcome = self._outside_paths(target) or refusal(target, self._options, self._is_external)
        if outcome := outcome or host.refusal():
            return FetchResult(target, outcome)
        if verdict := self._check_robots(host, target):
            return verdict
        if self._needs_probe(host):
            return Action.PROBE
        if self._traps and self._traps.is_trap(target):
            return FetchResult(target, Outcome.TRAP)
        if self._traps and self._traps.should_defer(target):
            return Action.DEFER
        if not self._admit_variant(host, key, target):
            return FetchResult(target, Outcome.MAX_QUERY_VARIANTS)
        return Action.FETCH

    async def fetch_robots(
        self, host: HostSlot, fetch: RobotsFetch, target: FrontierUrl
    ) -> RobotsFile | None:
        """Send the next request for a robots.txt. After the last, apply and return the file."""
        origin = origin_of(target.url)
        response = await self._fetcher.start_of_file(fetch.url, MAX_BYTES, fetch.timeout)
        if isinstance(response, FetchedResponse):
            self._record_robots(host, target, response)
        host.apply_retry_after(response)
        file = fetch.handle(response, max(host.delay, host.not_before - time.monotonic()))
        if file is None and not host.closed:
            host.back_off(fetch.pause)
            return None
        del host.robots_fetches[origin]
        if file is None:
            return None
        is_unreachable = file.failure and file.failure.outcome is Outcome.ROBOTS_UNREACHABLE
        if file.failure and origin in host.robots:
            # RFC 9309 allows an old copy to be used while the file cannot be fetched.
            file = replace(host.robots[origin].file, fetched=file.fetched)
        elif file.failure and is_unreachable and not (target.seed or self._is_external):
            logger.warning("Gave up on %s: %s.", origin, file.failure.detail)
        host.set_robots(origin, Robots(file))
        host.back_off()
        return file

    def _record_robots(
        self, host: HostSlot, target: FrontierUrl, response: FetchedResponse
    ) -> None:
        if response.status == 200 and not response.is_page:
            self._writer.write_response(response)
        elif response.status >= 500 and response.is_challenge and not self._is_external:
            # No page will be requested, so this is the only sign of the wall.
            host.evidence.add_response(target, response)

    def _outside_paths(self, target: FrontierUrl) -> Outcome | None:
        if self._options.scope != "paths" or target.seed or target.sitemap or self._is_external:
            return None
        is_inside = self._queues.has_seed_folder(enclosing_folders(target.url))
        return None if is_inside else Outcome.OUT_OF_SCOPE

    def _check_robots(
        self, host: HostSlot, target: FrontierUrl
    ) -> FetchResult | RobotsFetch | None:
        origin = origin_of(target.url)
        robots = self._robots_of(host, origin)
        if robots is None or robots.is_stale:
            return host.robots_fetches.setdefault(origin, RobotsFetch(origin))
        if failure := robots.file.failure:
            if failure.may_lack_tls and (plain := self._over_http(target)):
                logger.warning("Trying %s, because over https %s.", plain, failure.detail)
                return FetchResult(target, Outcome.REDIRECT, redirect_to=plain)
            detail = failure.detail if failure.outcome is Outcome.ROBOTS_UNREACHABLE else ""
            return FetchResult(target, failure.outcome, detail)
        return None if robots.allows(target.url) else FetchResult(target, Outcome.ROBOTS_DISALLOWED)

    def _robots_of(self, host: HostSlot, origin: str) -> Robots | None:
        if origin not in host.robots and (stored := self._queues.robots(origin)):
            host.set_robots(origin, Robots(stored))
        return host.robots.get(origin)

    def _needs_probe(self, host: HostSlot) -> bool:
        """A probe that robots.txt or ``--exclude`` forbids is not sent."""
        if (url := host.probe.url) is None:
            return False
        robots = self._robots_of(host, origin_of(url))
        if robots and robots.allows(url) and not matches_any(self._options.exclude, url):
            return True
        host.probe.finish()
        return False

    def _over_http(self, target: FrontierUrl) -> str | None:
        """A seed given as a bare host name arrives as https, which old sites do not serve.

        A path or a query may hold a secret, and is never sent unencrypted unless the user asks.
        """
        host = urlsplit(target.url).hostname
        is_bare = target.seed and not target.hops and target.url == f"https://{host}/"
        return f"http://{host}/" if is_bare and not self._options.verify_tls else None

    def _admit_variant(self, host: HostSlot, key: int, target: FrontierUrl) -> bool:
        limit = self._options.max_query_variants
        if limit is None or self._is_external:
            return True
        family = query_family(target.url)
        if family is None or target.seed or target.sitemap or key in host.families:
            return True
        uncommitted = sum(each == family for each in host.families.values())
        if uncommitted + self._queues.family_size(family) >= limit:
            return False
        host.families[key] = family
        return True
