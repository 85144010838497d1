"""Fetches one URL, records the answer, and reads from it where the crawl can go next."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ..downloader.fetcher import Fetcher
from ..downloader.responses import Failure, FetchedResponse
from ..policy.politeness import HostSlot
from ..recording.revisits import EarlierPage, EarlierPages
from ..recording.writer import WarcWriter
from ..spec import ShardSpec
from ..url_records import FetchResult, FrontierUrl, Outcome
from . import sitemaps
from .parser_process import Document, LinkReader
from .spider_middlewares import filter_links


class PageProcessor:
    """Nothing is awaited between recording an answer and returning its visit.

    So no commit can come between the two, and a recording never holds a URL twice.
    """

    def __init__(
        self, job: ShardSpec, fetcher: Fetcher, writer: WarcWriter, counts: Counter[str]
    ) -> None:
        self._options = job.options
        self._fetcher = fetcher
        self._writer = writer
        self._counts = counts
        self._reader = LinkReader()
        self._earlier = EarlierPages(job.earlier)

    async def visit(
        self, host: HostSlot, key: int, target: FrontierUrl, release: Callable[[], None]
    ) -> FetchResult | None:
        """None if the URL is to be tried again.

        ``release`` is called once a page has come, so that its host can be asked for the next
        while this one is parsed.
        """
        earlier = self._earlier.find(target)
        # A second try asks for the whole page, in case the conditions were the trouble.
        conditions = earlier.conditions() if earlier and not host.tries[key] else {}
        if sitemaps.may_be_sitemap(target):
            answer = await self._fetcher.file(target.url, sitemaps.MAX_BYTES)
        else:
            answer = await self._fetcher.page(target.url, conditions)
        if host.should_retry(key, answer):
            self._counts["retries"] += 1
            return None
        if isinstance(answer, Failure):
            return FetchResult(target, answer.outcome, _explain(answer))
        if earlier and earlier.is_repeated_by(answer):
            release()
            return await self._revisit(target, answer, earlier)
        if answer.status == 304 and conditions:
            return None
        if answer.status == 200 and (visit := self._record_sitemap(target, answer)):
            return visit
        if not answer.is_page:
            return self._record_other(target, answer)
        release()
        visit = await self._read_page(target, answer)
        return replace(visit, original=self._writer.write_response(answer))

    def _record_sitemap(self, target: FrontierUrl, answer: FetchedResponse) -> FetchResult | None:
        """None for a link, and for a seed that turns out to be something else."""
        is_candidate = sitemaps.may_be_sitemap(target)
        listed = sitemaps.read_sitemap(answer.body, target) if is_candidate else []
        if not (listed or target.sitemap):
            return None
        # A replay would take it for a page if the server calls it HTML.
        if not answer.is_page:
            self._writer.write_response(answer)
        return FetchResult(target, Outcome.SITEMAP if listed else Outcome.NOT_HTML, listed=listed)

    def _record_other(self, target: FrontierUrl, answer: FetchedResponse) -> FetchResult:
        self._writer.write_response(answer)
        if answer.redirect:
            return FetchResult(target, Outcome.REDIRECT, redirect_to=answer.redirect)
        if answer.status != 200:
            return FetchResult(
                target, Outcome.HTTP_ERROR, f"asking for it gave {answer.describe()}"
            )
        return FetchResult(target, Outcome.NOT_HTML)

    async def _revisit(
        self, target: FrontierUrl, answer: FetchedResponse, earlier: EarlierPage
    ) -> FetchResult:
        visit = await self._read_page(target, earlier.answer)
        self._writer.write_revisit(answer, earlier)
        self._counts["pages-unchanged"] += 1
        original = replace(
            earlier.original,
            etag=answer.header("ETag") or earlier.original.etag,
            modified=answer.header("Last-Modified") or earlier.original.modified,
        )
        return replace(visit, original=original)

    async def _read_page(self, target: FrontierUrl, answer: FetchedResponse) -> FetchResult:
        headers, most = answer.response, self._options.max_links_per_page
        document = Document(answer.body, target.url, headers.content_type, headers.robots, most)
        leads = await self._reader.read(document)
        links = await filter_links(self._fetcher.engine, answer, leads.links)
        self._counts["over-max-links-per-page"] += leads.links_over_limit
        return FetchResult(target, Outcome.PAGE, links=links, redirect_to=leads.refresh)


def _explain(failure: Failure) -> str:
    """A limit explains itself, by the name of its option."""
    return f"asking for it gave {failure.detail}" if failure.outcome is Outcome.FETCH_ERROR else ""
