"""A Scrapy download handler on aiohttp.

Scrapy's own handlers cannot be given a resolver that knows the seeds, nor told to drop a body by
its status and type together.
"""

import ssl
import time
from ipaddress import ip_address
from typing import Any

import aiohttp
from aiohttp.connector import Connection
from scrapy import Request
from scrapy.core.downloader.handlers.base import BaseDownloadHandler
from scrapy.crawler import Crawler
from scrapy.http import Headers, Response
from scrapy.responsetypes import responsetypes
from yarl import URL

from ...html.encoding import is_html, may_be_html
from .address_guard import GUARD, PublicAddressResolver
from .header_repair import HeaderRepairProtocol
from .middlewares import TooLargeError

HTML_ONLY = "anchorrank_html_only"
"""The key in ``Request.meta`` that says not to download other bodies."""
HEADERS_ONLY = "anchorrank_headers_only"
"""The key in ``Request.meta`` that says not to download any body."""
ENOUGH = "anchorrank_enough"
"""The key in ``Request.meta`` of the number of bytes past which the rest is not needed."""

# Reading a short error page to its end costs less than a new connection.
_ERROR_BODY_BYTES = 32 << 10
_SNIFFED_BYTES = 1024
_HEADER_BYTES = 64 << 10
_MAX_HEADERS = 1000


class HttpHandler(BaseDownloadHandler):
    """Sends a request as it is written, and reads no more of the response than the crawl uses."""

    def __init__(self, crawler: Crawler) -> None:
        super().__init__(crawler)
        verify = crawler.settings.getbool("DOWNLOAD_VERIFY_CERTIFICATES")
        self._tls = ssl.create_default_context() if verify else _unverified_context()
        self._sessions: dict[PublicAddressResolver | None, aiohttp.ClientSession] = {}

    async def download_request(self, request: Request) -> Response:
        proxy = request.meta.get("proxy")
        headers = {
            name.decode(): b",".join(each).decode() for name, each in request.headers.items()
        }
        # The proxy's password must not travel through its tunnel to the site.
        is_tunnelled = not proxy or request.url.startswith("https:")
        password = headers.pop("Proxy-Authorization", None) if is_tunnelled else None
        started = time.monotonic()
        # The user chose the proxy, so its own address needs no guard.
        async with self._session(None if proxy else request.meta.get(GUARD)).request(
            request.method,
            URL(request.url, encoded=True),
            data=request.body or None,
            headers=headers,
            proxy=proxy,
            proxy_headers={"Proxy-Authorization": password} if proxy and password else None,
            allow_redirects=False,
            timeout=aiohttp.ClientTimeout(request.meta.get("download_timeout", 180)),
        ) as response:
            # Scrapy's AutoThrottle needs this.
            request.meta["download_latency"] = time.monotonic() - started
            peer = response.peer if isinstance(response, _ClientResponse) and not proxy else None
            body = b"" if request.meta.get(HEADERS_ONLY) else await _read_body(response, request)
        received = Headers(response.raw_headers)
        kind = responsetypes.from_args(headers=received, url=request.url, body=body)
        address = ip_address(peer[0]) if peer else None
        return kind(request.url, response.status, received, body, ip_address=address)

    async def close(self) -> None:
        for session in self._sessions.values():
            await session.close()

    def _session(self, guard: PublicAddressResolver | None) -> aiohttp.ClientSession:
        if guard not in self._sessions:
            connector = _Connector(
                resolver=guard,
                use_dns_cache=guard is None,
                ssl=self._tls,
                limit=0,
                keepalive_timeout=4,
            )
            self._sessions[guard] = aiohttp.ClientSession(
                connector=connector,
                cookie_jar=aiohttp.DummyCookieJar(),
                auto_decompress=False,
                max_field_size=_HEADER_BYTES,
                max_headers=_MAX_HEADERS,
                response_class=_ClientResponse,
                middlewares=[_send_once],
            )
        return self._sessions[guard]


class _Connector(aiohttp.TCPConnector):
    """Puts a ``HeaderRepairProtocol`` on the connection that each request gets."""

    async def connect(self, *arguments: Any, **keywords: Any) -> Connection:
        connection = await super().connect(*arguments, **keywords)
        if transport := connection.transport:
            transport.set_protocol(HeaderRepairProtocol(transport))
        return connection


class _ClientResponse(aiohttp.ClientResponse):
    """Notes the server's address early, because a short response soon frees its connection."""

    peer: tuple[str, int] | None = None

    async def start(self, connection: Connection) -> aiohttp.ClientResponse:
        if transport := connection.transport:
            self.peer = transport.get_extra_info("peername")
        return await super().start(connection)


async def _send_once(
    request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """On these errors aiohttp would repeat the request at once, whatever the host's delay."""
    try:
        return await send(request)
    except aiohttp.ClientConnectorError:
        raise
    except (aiohttp.ClientOSError, aiohttp.ServerDisconnectedError) as error:
        raise aiohttp.ClientConnectionError from error


async def _read_body(response: aiohttp.ClientResponse, request: Request) -> bytes:
    """Read the body, or only as much as is needed to see that the rest is of no use."""
    max_bytes = request.meta.get("download_maxsize", float("inf"))
    enough = (
        request.meta.get(ENOUGH) if response.status < 300 else min(max_bytes, _ERROR_BODY_BYTES)
    )
    content_type = response.headers.get("Content-Type", "")
    must_be_html = response.status < 300 and request.meta.get(HTML_ONLY)
    if must_be_html and not may_be_html(content_type):
        return b""
    body = bytearray()
    async for chunk in response.content.iter_any():
        is_first_look = len(body) < _SNIFFED_BYTES <= len(body) + len(chunk)
        body += chunk
        if enough is not None and len(body) > enough:
            return bytes(body[: min(enough + 1, max_bytes)])
        if must_be_html and is_first_look and not _looks_like_html(response, bytes(body)):
            return b""
        if len(body) > max_bytes or (
            enough is None and _is_announced_larger(response, body, max_bytes)
        ):
            raise TooLargeError
    return bytes(body)


def _looks_like_html(response: aiohttp.ClientResponse, start: bytes) -> bool:
    is_encoded = "Content-Encoding" in response.headers
    return is_encoded or is_html(response.headers.get("Content-Type", ""), start)


def _is_announced_larger(
    response: aiohttp.ClientResponse, start: bytearray, max_bytes: float
) -> bool:
    return len(start) >= _SNIFFED_BYTES and (response.content_length or 0) > max_bytes


def _unverified_context() -> ssl.SSLContext:
    """Accepts any certificate, and the weaker ciphers that old sites still use."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    context.set_ciphers("DEFAULT:@SECLEVEL=1")
    return context
