"""Send a request for a URL through Scrapy's downloader, and return a response or a failure."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any
from urllib.request import getproxies_environment, proxy_bypass_environment  # type: ignore[attr-defined]

from scrapy import Request
from scrapy.core.engine import ExecutionEngine
from scrapy.http import Response

from ..spec import ShardSpec
from ..url_records import host_of, origin_of
from .address_guard import GUARD, PublicAddressResolver
from .conversion import (
    convert_error,
    convert_response,
    header_pairs,
    hidden_redirect,
    unknown_failure,
)
from .handler import ENOUGH, HEADERS_ONLY, HTML_ONLY
from .masking import SECRETS
from .responses import Failure, FetchedResponse

logger = logging.getLogger(__name__)


class Fetcher:
    """Sends single requests. It neither follows redirects nor retries."""

    def __init__(self, engine: ExecutionEngine, spec: ShardSpec, counts: Counter[str]) -> None:
        self.engine = engine
        self._options = options = spec.options
        self._credentials = spec.credentials
        self._guard = PublicAddressResolver(set(map(host_of, spec.seeds)), options.allow_private)
        self._guard_without_seeds = PublicAddressResolver((), options.allow_private)
        self._counts = counts
        self._unknown_errors: set[type] = set()

    async def page(self, url: str, conditions: Mapping[str, str]) -> FetchedResponse | Failure:
        """Fetch a URL, but download a successful response's body only if it is HTML."""
        return await self._fetch(url, conditions, {HTML_ONLY: True})

    async def status(self, url: str) -> FetchedResponse | Failure:
        """Fetch the headers of a URL. This sends GET, because many servers mishandle HEAD."""
        return await self._fetch(url, {}, {HEADERS_ONLY: True})

    async def file(self, url: str, max_bytes: int) -> FetchedResponse | Failure:
        """Fetch a file of any type, unless it has more than ``max_bytes``."""
        return await self._fetch(url, {}, {"download_maxsize": max_bytes})

    async def start_of_file(
        self, url: str, enough: int, timeout: float
    ) -> FetchedResponse | Failure:
        """Fetch a file of any type, and stop once more than ``enough`` bytes have arrived."""
        timeout = min(timeout, self._options.timeout)
        meta = {ENOUGH: enough, "download_maxsize": 64 * enough, "download_timeout": timeout}
        response = await self._fetch(url, {}, meta)
        if isinstance(response, FetchedResponse) and len(response.body) > enough:
            return replace(response, truncated=True)
        return response

    async def resource(
        self, method: str, url: str, headers: Mapping[str, str], body: bytes, *, anonymous: bool
    ) -> Response | Failure:
        """Fetch something for the browser. The response is not masked, so it is never recorded.

        An ``anonymous`` request has no cookies or credentials, and no access to private seeds.
        """
        meta = {"dont_merge_cookies": True, GUARD: self._guard_without_seeds} if anonymous else {}
        try:
            request = self._request(url, headers, meta).replace(method=method, body=body)
            if anonymous and "authorization" not in headers:
                request.headers.pop("Authorization", None)
            response = await self._download(request)
        except Exception as error:
            return self._failure(error)
        SECRETS.learn(url, [*header_pairs(request.headers), *header_pairs(response.headers)])
        return response

    async def _fetch(
        self, url: str, conditions: Mapping[str, str], meta: dict[str, Any]
    ) -> FetchedResponse | Failure:
        request = self._request(url, conditions, meta)
        requested_at = datetime.now(UTC)
        try:
            response = await self._download(request)
            # As a redirect, the URL on which a browser has landed is checked and queued.
            return hidden_redirect(url, request, response) or convert_response(
                url, request, response, requested_at
            )
        except Exception as error:  # A user's middleware or handler may raise anything.
            return self._failure(error)

    async def _download(self, request: Request) -> Response:
        self._counts["requests"] += 1
        response = await self.engine.download_async(request)
        self._counts["bytes-downloaded"] += len(response.body)
        return response

    def _request(self, url: str, headers: Mapping[str, str], meta: dict[str, Any]) -> Request:
        origin = origin_of(url)
        headers = dict(headers)
        if origin in self._credentials:
            headers["Authorization"] = self._credentials[origin]
        defaults = {
            GUARD: self._guard,
            "verbatim_url": True,
            "proxy": proxy_for(origin, self._options.proxy),
            "download_slot": host_of(url),
            "download_timeout": self._options.timeout,
            "download_maxsize": self._options.max_response_bytes,
        }
        unmasked = SECRETS.unmask(url, url.encode()).decode(errors="replace")
        return Request(unmasked, headers=headers, meta=defaults | meta, dont_filter=True)

    def _failure(self, error: Exception) -> Failure:
        if failure := convert_error(error):
            return failure
        if type(error) not in self._unknown_errors:
            self._unknown_errors.add(type(error))
            logger.warning("A request failed with %r.", error)
        return unknown_failure(error)


@lru_cache(maxsize=4096)
def proxy_for(origin: str, chosen: str | None) -> str | None:
    """Return the proxy from ``--proxy`` or the variables. The system's own settings are ignored."""
    scheme, _, host = origin.partition("://")
    proxy = chosen or (
        None if proxy_bypass_environment(host) else getproxies_environment().get(scheme)
    )
    return proxy if not proxy or "://" in proxy else f"http://{proxy}"
