"""The two downloader middlewares that apply whichever download handler the user has chosen."""

import asyncio

from scrapy import Request
from scrapy.http import Response
from scrapy.responsetypes import responsetypes
from scrapy.utils.httpobj import urlparse_cached

from ....storage.io.compression import compression_of
from ...archives.http_response import decompress
from .addresses import Guard

GUARD = "anchorrank_guard"
"""The key in ``Request.meta`` of the crawl's ``Guard``."""


class TooLargeError(Exception):
    """A body has more bytes than the request's ``download_maxsize``."""


class AddressCheck:
    """Comes last, so that it sees the URL and the proxy that other middlewares have settled on."""

    async def process_request(self, request: Request) -> None:
        guard: Guard | None = request.meta.get(GUARD)
        if guard is None:
            return
        url = urlparse_cached(request)
        port = url.port or (443 if url.scheme == "https" else 80)
        async with asyncio.timeout(request.meta["download_timeout"]):
            await guard.check(url.hostname or "", port, proxied=bool(request.meta.get("proxy")))


class Decompression:
    """Decodes as the archive readers do, who go by the bytes where a header is wrong."""

    def process_response(self, request: Request, response: Response) -> Response:
        stated = b",".join(response.headers.getlist("Content-Encoding")).decode("latin-1")
        if response.status < 300 and (stated or compression_of(response.body)):
            body = decompress(response.body, stated)
            headers = response.headers.copy()
            if headers.pop("Content-Encoding", None):
                headers["X-Archive-Orig-Content-Encoding"] = stated
            kind = responsetypes.from_args(headers=headers, url=response.url, body=body)
            address = response.ip_address
            response = kind(response.url, response.status, headers, body, ip_address=address)
        if len(response.body) > request.meta.get("download_maxsize", len(response.body)):
            raise TooLargeError
        return response
