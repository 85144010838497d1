"""Let the user's spider middlewares see each page and choose among its links."""

import logging
from collections.abc import Iterator

from scrapy import Request
from scrapy.core.engine import ExecutionEngine
from scrapy.http import HtmlResponse, Response
from twisted.python.failure import Failure

from ...urls import parse_url
from ..downloader.responses import FetchedResponse

logger = logging.getLogger(__name__)


async def filter_links(
    engine: ExecutionEngine, page: FetchedResponse, links: list[str]
) -> list[str]:
    """Pass a request for each link through the middlewares, and return the URLs that come out."""
    middlewares = engine.scraper.spidermw
    # A request for each link would cost more than all the rest of the crawl.
    if not middlewares.middlewares:
        return links

    async def callback(result: Response | Failure, _: Request) -> Iterator[Request]:
        if isinstance(result, Failure):
            return iter(())
        return (Request(url, meta={"verbatim_url": True}) for url in links)

    request = Request(page.url, meta={"verbatim_url": True})
    response = HtmlResponse(page.url, headers=page.headers(), body=page.body, request=request)
    try:
        output = await middlewares.scrape_response_async(callback, response, request)
        urls = [parse_url(each.url) async for each in output if isinstance(each, Request)]
    except Exception as error:  # The user's code may raise anything.
        logger.warning("A spider middleware failed on %s with %r.", page.url, error)
        return []
    return list(dict.fromkeys(filter(None, urls)))
