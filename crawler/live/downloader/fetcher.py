"""Turns a URL into a Scrapy request, and whatever comes of that into an answer or a failure."""

import logging
import re
import socket
import ssl
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache, partial
from http.client import BadStatusLine
from typing import Any
from urllib.request import getproxies, proxy_bypass

import aiohttp
from scrapy import Request
from scrapy.core.engine import ExecutionEngine
from scrapy.exceptions import DownloadCancelledError, DownloadTimeoutError, IgnoreRequest
from scrapy.http import Headers, Response

from ...archives.http_response import UnreadableBodyError
from ...urls import parse_url
from ..spec import ShardSpec
from ..url_records import Outcome, host_of, origin_of
from .handler import ENOUGH, HTML_ONLY
from .middlewares import GUARD, PrivateAddressError, PublicAddressResolver, TooLargeError
from .responses import Failure, FetchedResponse, Header, recorded_head

logger = logging.getLogger(__name__)

# Others may be the user's secrets, such as a cookie or an API key.
_RECORDED_REQUEST_HEADERS = re.compile(rb"accept.*|user-agent|if-.*", re.IGNORECASE)
_TOO_LARGE = Failure(Outcome.MAX_RESPONSE_BYTES, "too large an answer")
_TOO_SLOW = Failure(Outcome.TIMEOUT, "no answer in time", may_lack_tls=True)
_fault = partial(Failure, Outcome.FETCH_ERROR)
_FAILURES: list[tuple[type[Exception] | tuple[type[Exception], ...], Failure]] = [
    (PrivateAddressError, Failure(Outcome.PRIVATE_ADDRESS, "a private address")),
    ((TooLargeError, DownloadCancelledError), _TOO_LARGE),
    ((TimeoutError, DownloadTimeoutError), _TOO_SLOW),
    (IgnoreRequest, Failure(Outcome.EXCLUDED, "a refusal from a middleware")),
    (aiohttp.ClientProxyConnectionError, _fault("no connection to the proxy")),
    (aiohttp.ClientHttpProxyError, _fault("a refusal from the proxy", may_lack_tls=True)),
    ((aiohttp.ClientConnectorDNSError, socket.gaierror), _fault("no such host")),
    (ssl.CertificateError, _fault("a TLS certificate that is not valid")),
    (ssl.SSLError, _fault("a failed TLS handshake", may_lack_tls=True)),
    (aiohttp.ClientConnectorError, _fault("no connection", may_lack_tls=True)),
    (aiohttp.ClientPayloadError, _fault("a body that was cut short")),
    ((aiohttp.ClientResponseError, BadStatusLine), _fault("an answer that is not HTTP")),
    ((aiohttp.ClientError, OSError), _fault("a lost connection")),
]


class Fetcher:
    """Sends single requests. It follows no redirect and repeats nothing."""

    def __init__(self, engine: ExecutionEngine, job: ShardSpec, counts: Counter[str]) -> None:
        self.engine = engine
        self._options = job.options
        self._credentials = job.credentials
        self._guard = PublicAddressResolver(job.seed_hosts, job.options.allow_private)
        self._counts = counts
        self._strange_errors: set[type] = set()

    async def page(self, url: str, conditions: Mapping[str, str]) -> FetchedResponse | Failure:
        """Fetch a URL, but its body only if that is HTML."""
        answer = await self._fetch(url, conditions, {HTML_ONLY: True})
        if isinstance(answer, FetchedResponse) and not answer.is_page:
            return answer.without_body()
        return answer

    async def file(self, url: str, most: int) -> FetchedResponse | Failure:
        """Fetch a file of any type, unless it has more than ``most`` bytes."""
        answer = await self._fetch(url, {}, {"download_maxsize": most})
        if isinstance(answer, FetchedResponse) and answer.status != 200:
            return answer.without_body()
        return answer

    async def start_of_file(
        self, url: str, enough: int, timeout: float
    ) -> FetchedResponse | Failure:
        """Fetch a file of any type, and stop once more than ``enough`` bytes have come."""
        timeout = min(timeout, self._options.timeout)
        meta = {ENOUGH: enough, "download_maxsize": 64 * enough, "download_timeout": timeout}
        answer = await self._fetch(url, {}, meta)
        if isinstance(answer, FetchedResponse) and len(answer.body) > enough:
            return replace(answer, truncated=True)
        return answer

    async def _fetch(
        self, url: str, conditions: Mapping[str, str], meta: dict[str, Any]
    ) -> FetchedResponse | Failure:
        request = self._request(url, conditions, meta)
        self._counts["requests"] += 1
        asked = datetime.now(UTC)
        try:
            response = await self.engine.download_async(request)
            answer = _answer(url, request, response, asked)
        except Exception as error:  # A user's middleware or handler may raise anything.
            return self._failure(error)
        self._counts["bytes-downloaded"] += len(response.body)
        return answer

    def _request(self, url: str, conditions: Mapping[str, str], meta: dict[str, Any]) -> Request:
        origin = origin_of(url)
        headers = dict(conditions)
        if origin in self._credentials:
            headers["Authorization"] = self._credentials[origin]
        usual = {
            GUARD: self._guard,
            "verbatim_url": True,
            "proxy": _proxy_for(origin, self._options.proxy),
            "download_slot": host_of(url),
            "download_timeout": self._options.timeout,
            "download_maxsize": self._options.max_response_bytes,
        }
        return Request(url, headers=headers, meta=usual | meta, dont_filter=True)

    def _failure(self, error: Exception) -> Failure:
        """Libraries quote servers and proxy addresses in their errors, so the words are ours."""
        if isinstance(error, UnreadableBodyError):
            unreadable = _fault("a body that cannot be decompressed")
            return _TOO_LARGE if error.reason == "too-large" else unreadable
        for kinds, failure in _FAILURES:
            if isinstance(error, kinds):
                return failure
        if type(error) not in self._strange_errors:
            self._strange_errors.add(type(error))
            logger.warning("A request failed with %r.", error)
        return _fault(f"an error ({type(error).__name__})")


def _answer(url: str, request: Request, response: Response, asked: datetime) -> FetchedResponse:
    landed = url if response.url == url else parse_url(response.url) or url
    if landed != url and (response.request is None or response.request.url == url):
        # A browser follows redirects by itself. As a redirect, the new URL is checked and queued.
        return FetchedResponse.of(url, recorded_head(302, [(b"Location", landed.encode())], 0), b"")
    body = response.body
    head = recorded_head(response.status, _pairs(response.headers), len(body))
    sent = (pair for pair in _pairs(request.headers) if _RECORDED_REQUEST_HEADERS.match(pair[0]))
    has_none = response.status in (204, 304) or response.headers.get("Content-Length") == b"0"
    return replace(
        FetchedResponse.of(url, head, body),
        truncated=not (body or has_none),
        request_headers=tuple(sent),
        address=str(response.ip_address or ""),
        asked=asked,
    )


def _pairs(headers: Headers) -> Iterator[Header]:
    return ((name, value) for name, values in headers.items() for value in values)


@lru_cache(maxsize=4096)
def _proxy_for(origin: str, chosen: str | None) -> str | None:
    scheme, _, host = origin.partition("://")
    proxy = chosen or (None if proxy_bypass(host) else getproxies().get(scheme))
    return proxy if not proxy or "://" in proxy else f"http://{proxy}"
