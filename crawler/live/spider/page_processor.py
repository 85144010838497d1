"""Fetches one URL, records the answer, and reads from it where the crawl can go next."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ..downloader.fetcher import Fetcher
from ..downloader.responses import Answer, Failure
from ..policy.politeness import Host
from ..recording.revisits import EarlierPage, EarlierPages
from ..recording.writer import WarcWriter
from ..spec import Job
from ..url_records import Outcome, Target, Visit
from . import sitemaps
from .parser_process import Document, LinkReader
from .spider_middlewares import filter_links


class Visitor:
    """Nothing is awaited between recording an answer and returning its visit.

    So no commit can come between the two, and a recording never holds a URL twice.
    """

    def __init__(
        self, job: Job, fetcher: Fetcher, writer: WarcWriter, counts: Counter[str]
    ) -> None:
        self._options = job.options
        self._fetcher = fetcher
        self._writer = writer
        self._counts = counts
        self._reader = LinkReader()
        self._earlier = EarlierPages(job.earlier)

    async def visit(
        self, host: Host, key: int, target: Target, release: Callable[[], None]
    ) -> Visit | None:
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
        if host.tries_again(key, answer):
            self._counts["retries"] += 1
            return None
        if isinstance(answer, Failure):
            return Visit(target, answer.outcome, _explain(answer))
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

    def _record_sitemap(self, target: Target, answer: Answer) -> Visit | None:
        """None for a link, and for a seed that turns out to be something else."""
        is_candidate = sitemaps.may_be_sitemap(target)
        listed = sitemaps.read_sitemap(answer.body, target) if is_candidate else []
        if not (listed or target.sitemap):
            return None
        # A replay would take it for a page if the server calls it HTML.
        if not answer.is_page:
            self._writer.write_response(answer)
        return Visit(target, Outcome.SITEMAP if listed else Outcome.NOT_HTML, listed=listed)

    def _record_other(self, target: Target, answer: Answer) -> Visit:
        self._writer.write_response(answer)
        if answer.redirect:
            return Visit(target, Outcome.REDIRECT, onward=answer.redirect)
        if answer.status != 200:
            return Visit(target, Outcome.HTTP_ERROR, f"asking for it gave {answer.describe()}")
        return Visit(target, Outcome.NOT_HTML)

    async def _revisit(self, target: Target, answer: Answer, earlier: EarlierPage) -> Visit:
        visit = await self._read_page(target, earlier.answer)
        self._writer.write_revisit(answer, earlier)
        self._counts["pages-unchanged"] += 1
        original = replace(
            earlier.original,
            etag=answer.header("ETag") or earlier.original.etag,
            modified=answer.header("Last-Modified") or earlier.original.modified,
        )
        return replace(visit, original=original)

    async def _read_page(self, target: Target, answer: Answer) -> Visit:
        headers, most = answer.response, self._options.max_links_per_page
        document = Document(answer.body, target.url, headers.content_type, headers.robots, most)
        leads = await self._reader.read(document)
        links = await filter_links(self._fetcher.engine, answer, leads.links)
        self._counts["over-max-links-per-page"] += leads.links_over_limit
        return Visit(target, Outcome.PAGE, links=links, onward=leads.refresh)


def _explain(failure: Failure) -> str:
    """A limit explains itself, by the name of its option."""
    return f"asking for it gave {failure.detail}" if failure.outcome is Outcome.FETCH_ERROR else ""
