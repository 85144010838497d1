"""Whether a URL may be requested, by the options, its host's state and its robots.txt."""

import logging
import time
from dataclasses import replace
from urllib.parse import urlsplit

from ...options import CrawlOptions
from ..downloader.fetcher import Fetcher
from ..downloader.responses import FetchedResponse
from ..frontier.queues import Queues
from ..policy.politeness import HostSlot
from ..policy.robotstxt import MAX_BYTES, Robots, RobotsFetch, RobotsFile
from ..policy.scope import refusal
from ..recording.writer import WarcWriter
from ..url_records import FetchResult, FrontierUrl, Outcome, origin_of, query_family

logger = logging.getLogger(__name__)


class UrlFilter:
    """Every request passes here, a redirect's next hop like any other."""

    def __init__(
        self, options: CrawlOptions, queues: Queues, fetcher: Fetcher, writer: WarcWriter
    ) -> None:
        self._options = options
        self._queues = queues
        self._fetcher = fetcher
        self._writer = writer

    def check(
        self, host: HostSlot, key: int, target: FrontierUrl
    ) -> FetchResult | RobotsFetch | None:
        """A visit if the URL is refused, a lookup if robots.txt must come first, or else None."""
        if outcome := refusal(target, self._options) or host.refusal():
            return FetchResult(target, outcome)
        origin = origin_of(target.url)
        if origin not in host.robots and (stored := self._queues.robots(origin)):
            host.set_robots(origin, Robots(stored))
        robots = host.robots.get(origin)
        if robots is None or robots.is_stale:
            return host.lookups.setdefault(origin, RobotsFetch(origin))
        if fault := robots.file.fault:
            if fault.may_lack_tls and (plain := self._over_http(target)):
                logger.warning("Trying %s, since over https %s.", plain, fault.detail)
                return FetchResult(target, Outcome.REDIRECT, redirect_to=plain)
            detail = fault.detail if fault.outcome is Outcome.ROBOTS_UNREACHABLE else ""
            return FetchResult(target, fault.outcome, detail)
        if not robots.allows(target.url):
            return FetchResult(target, Outcome.ROBOTS_DISALLOWED)
        if not self._admit_variant(host, key, target):
            return FetchResult(target, Outcome.MAX_QUERY_VARIANTS)
        return None

    async def ask(
        self, host: HostSlot, lookup: RobotsFetch, target: FrontierUrl
    ) -> RobotsFile | None:
        """Send a lookup's next request. Once that settles it, the host obeys the file."""
        origin = origin_of(target.url)
        answer = await self._fetcher.start_of_file(lookup.url, MAX_BYTES, lookup.timeout)
        if isinstance(answer, FetchedResponse) and answer.status == 200 and not answer.is_page:
            self._writer.write_response(answer)
        host.apply_retry_after(answer)
        file = lookup.conclude(answer, max(host.gap, host.not_before - time.monotonic()))
        if file is None and not host.closed:
            host.rest(lookup.pause)
            return None
        del host.lookups[origin]
        if file is None:
            return None
        if file.fault and origin in host.robots:
            # RFC 9309 lets an old copy stand while the file cannot be fetched.
            file = replace(host.robots[origin].file, fetched=file.fetched)
        elif file.fault and file.fault.outcome is Outcome.ROBOTS_UNREACHABLE and not target.seed:
            logger.warning("Gave up %s: %s.", origin, file.fault.detail)
        host.set_robots(origin, Robots(file))
        host.rest()
        return file

    def _over_http(self, target: FrontierUrl) -> str | None:
        """A seed given as a bare host name arrives as https, which old sites do not serve.

        A path or a query may hold a secret, and is never sent in the clear unasked.
        """
        host = urlsplit(target.url).hostname
        is_bare = target.seed and not target.hops and target.url == f"https://{host}/"
        return f"http://{host}/" if is_bare and not self._options.verify_tls else None

    def _admit_variant(self, host: HostSlot, key: int, target: FrontierUrl) -> bool:
        family = query_family(target.url)
        if self._options.max_query_variants is None:
            return True
        if family is None or target.seed or target.sitemap or key in host.families:
            return True
        uncommitted = sum(each == family for each in host.families.values())
        if uncommitted + self._queues.family_size(family) >= self._options.max_query_variants:
            return False
        host.families[key] = family
        return True
