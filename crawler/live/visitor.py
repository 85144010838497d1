"""Fetches one URL, records the answer, and reads from it where the crawl can go next."""

from collections import Counter
from dataclasses import replace

from ...storage.link_flags import LinkFlag
from ..html.page import extract_page
from . import sitemaps
from .fetching.answers import Answer, Failure
from .fetching.fetcher import Fetcher
from .hosts import Host
from .job import Job
from .outcomes import Outcome
from .recording.earlier import EarlierPage, EarlierPages
from .recording.writer import WarcWriter
from .targets import Original, Target, Visit

_NOFOLLOW = int(LinkFlag.NOFOLLOW)
_OVERLOADED = (429, 503)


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
        self._earlier = EarlierPages(job.earlier)

    async def visit(self, host: Host, key: int, target: Target) -> Visit | None:
        """None if the URL is to be tried again."""
        earlier = self._earlier.find(target)
        # A second try asks for the whole page, in case the conditions were the trouble.
        conditions = earlier.conditions() if earlier and not host.tries[key] else {}
        if sitemaps.may_be_sitemap(target):
            answer = await self._fetcher.file(target.url, sitemaps.MAX_BYTES)
        else:
            answer = await self._fetcher.page(target.url, conditions)
        host.heed(answer)
        if isinstance(answer, Answer) and earlier and earlier.is_repeated_by(answer):
            host.failures = 0
            return self._revisit(target, answer, earlier)
        is_unusable_304 = isinstance(answer, Answer) and answer.status == 304 and bool(conditions)
        if self._tries_again(host, key, answer, regardless=is_unusable_304):
            return None
        if isinstance(answer, Failure):
            return Visit(target, answer.outcome, f"asking for it gave {answer.detail}")
        return self._record(target, answer)

    def _tries_again(
        self, host: Host, key: int, answer: Answer | Failure, *, regardless: bool
    ) -> bool:
        if isinstance(answer, Failure):
            may_pass = answer.outcome is Outcome.FETCH_ERROR
            is_in_trouble = may_pass or answer.outcome is Outcome.TIMEOUT
            needs_rest = may_pass
        else:
            may_pass, is_in_trouble = answer.is_passing_fault, answer.status in _OVERLOADED
            needs_rest = is_in_trouble and answer.retry_after() is None
        host.tries[key] += 1
        if needs_rest:
            host.back_off(host.tries[key])
        if regardless or (may_pass and host.tries[key] <= self._options.retries):
            self._counts["retries"] += 1
            return True
        if is_in_trouble:
            host.count_failure()
        else:
            host.failures = 0
        return False

    def _record(self, target: Target, answer: Answer) -> Visit:
        if answer.is_page and target.sitemap:
            # Many sites answer any unknown address with a page.
            return Visit(target, Outcome.HTTP_ERROR)
        original = self._writer.write_response(answer)
        if answer.is_page:
            return self._read_page(target, answer, original)
        if answer.redirect == target.url:
            return Visit(target, Outcome.MAX_REDIRECTS, "it redirects to itself")
        if answer.redirect:
            return Visit(target, Outcome.REDIRECT, onward=answer.redirect)
        if answer.status != 200:
            return Visit(target, Outcome.HTTP_ERROR, f"asking for it gave {answer.describe()}")
        listed = sitemaps.read_sitemap(answer.body, target)
        return Visit(target, Outcome.SITEMAP if listed else Outcome.NOT_HTML, listed=listed)

    def _revisit(self, target: Target, answer: Answer, earlier: EarlierPage) -> Visit:
        self._writer.write_revisit(answer, earlier)
        self._counts["pages-unchanged"] += 1
        original = replace(
            earlier.original,
            etag=answer.header("ETag") or earlier.original.etag,
            modified=answer.header("Last-Modified") or earlier.original.modified,
        )
        return self._read_page(target, earlier.answer, original)

    def _read_page(self, target: Target, answer: Answer, original: Original) -> Visit:
        page = extract_page(
            answer.body,
            target.url,
            answer.response.content_type,
            answer.response.robots,
            max_links=self._options.max_links_per_page,
            links_only=True,
        )
        self._counts["over-max-links-per-page"] += page.dropped.get("links-per-page", 0)
        flagged = zip(page.targets, page.flags, strict=True)
        links = dict.fromkeys([url for url, flags in flagged if not flags & _NOFOLLOW])
        links.pop(target.url, None)
        return Visit(target, Outcome.PAGE, "", list(links), page.refresh, original=original)
