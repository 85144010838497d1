"""Fetch the scripts and data that a page asks the browser for, under the crawl's own rules."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from scrapy.http import Response

from ...domains import domain_name
from ...options import CrawlOptions
from ...urls import parse_url
from ..downloader.fetcher import Fetcher
from ..downloader.responses import Failure
from ..policy.robotstxt import MAX_BYTES, Robots, RobotsFetch
from ..policy.scope import matches_any
from ..url_records import host_of, origin_of
from .pacing import Pacer

_REDIRECTS = (301, 302, 303, 307, 308)
# The downloader sets these itself, and the browser's client hints would contradict its user agent.
_UNSENT_HEADERS = ("host", "user-agent", "accept-encoding", "content-length", "sec-", "if-", ":")
_CREDENTIAL_HEADERS = ("authorization", "cookie")
_CACHE_BYTES = 64 << 20
_CACHED_ORIGINS = 1000


@dataclass(frozen=True, slots=True)
class ResourceRequest:
    """A request that the page at ``page_url`` has made."""

    page_url: str
    method: str
    url: str
    headers: Mapping[str, str]
    body: bytes
    is_script: bool
    on_delay: Callable[[float], None]
    """Is told the seconds of each politeness delay that the request has to keep."""


class ResourceLoader:
    """Applies ``--exclude``, robots.txt and the delay. The fetcher adds all other rules."""

    def __init__(self, options: CrawlOptions, fetcher: Fetcher) -> None:
        self._options = options
        self._fetcher = fetcher
        self.pacer = Pacer()
        self._robots: dict[str, asyncio.Task[Robots]] = {}
        self._scripts: OrderedDict[tuple[str, str], Response] = OrderedDict()
        self._script_bytes = 0

    async def load(self, request: ResourceRequest, known: Mapping[str, Robots]) -> Response | None:
        """Return None if the request is not allowed or fails. Scripts are fetched only once."""
        key = (host_of(request.page_url), request.url)
        if request.is_script and key in self._scripts:
            self._scripts.move_to_end(key)
            return self._scripts[key]
        response = await self._follow(request, known)
        if response and response.status == 200 and request.is_script and key not in self._scripts:
            self._scripts[key] = response
            self._script_bytes += len(response.body)
            while self._script_bytes > _CACHE_BYTES:
                self._script_bytes -= len(self._scripts.popitem(last=False)[1].body)
        return response

    async def _follow(
        self, request: ResourceRequest, known: Mapping[str, Robots]
    ) -> Response | None:
        """Follow redirects here, because the browser would follow them without asking."""
        url, method, body = parse_url(request.url), request.method, request.body
        headers = {k: v for k, v in request.headers.items() if not k.startswith(_UNSENT_HEADERS)}
        site = domain_name(host_of(request.page_url))
        for _ in range(self._options.max_redirects + 1):
            if url is None or (delay := await self._delay_for(url, known)) is None:
                return None
            # The browser lets a script read whatever we return, so other sites get no session.
            anonymous = domain_name(host_of(url)) != site
            request.on_delay(delay)
            async with self.pacer.turn(host_of(url), delay):
                response = await self._fetcher.resource(
                    method, url, headers, body, anonymous=anonymous
                )
            if isinstance(response, Failure):
                return None
            location = response.headers.get("Location")
            if response.status not in _REDIRECTS or not location:
                return response
            previous, url = url, parse_url(location.decode(errors="replace"), url)
            if response.status < 307:
                method, body = "GET", b""
            if url and origin_of(url) != origin_of(previous):
                headers = {k: v for k, v in headers.items() if k not in _CREDENTIAL_HEADERS}
        return None

    async def _delay_for(self, url: str, known: Mapping[str, Robots]) -> float | None:
        """Return the delay of a URL's host, or None if the URL may not be requested."""
        options, origin = self._options, origin_of(url)
        if matches_any(options.exclude, url):
            return None
        robots = known.get(origin) or await self._robots_of(origin)
        is_too_slow = robots.crawl_delay > max(options.max_delay, options.delay)
        if is_too_slow or not robots.allows(url):
            return None
        return max(options.delay, robots.crawl_delay)

    async def _robots_of(self, origin: str) -> Robots:
        if origin not in self._robots:
            if len(self._robots) >= _CACHED_ORIGINS:
                del self._robots[next(iter(self._robots))]
            self._robots[origin] = asyncio.create_task(self._fetch_robots(origin))
        # Other pages wait for the same file, so the end of this one must not cancel it.
        return await asyncio.shield(self._robots[origin])

    async def _fetch_robots(self, origin: str) -> Robots:
        fetch = RobotsFetch(origin)
        while True:
            response = await self._fetcher.start_of_file(fetch.url, MAX_BYTES, fetch.timeout)
            self.pacer.note_response(host_of(fetch.url))
            if file := fetch.handle(response, 0):
                return Robots(file)
            await asyncio.sleep(fetch.pause)
