"""Turn a recorded response into a ``Capture``, by decoding and parsing its body."""

from collections.abc import Callable, Container, Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress

from ..html.encoding import is_html, may_be_html
from ..html.page import extract_page, extract_title
from ..items import Capture, Page, Revisit, Skipped
from . import wayback
from .http_response import Response, UnreadableBodyError
from .record_parser import LocalLinks
from .sitemaps import is_xml_sitemap, listed_pages, may_be_sitemap
from .warc_headers import payload_digest


@dataclass(frozen=True, slots=True)
class ArchivedResponse:
    """A recorded response whose body has not been read yet. A revisit shares the original's."""

    url: str
    time: int
    digest: str
    position: int
    response: Response
    record_id: str = ""
    is_oversized: bool = False
    is_cut_short: bool = False
    is_fallback: bool = False
    has_text: bool = True
    guess: str = ""
    unwraps_wayback: bool = True
    local_links: LocalLinks | None = None

    def capture(
        self, max_links: int, *, parse: bool = True, known: Container[Hashable] = ()
    ) -> Capture | Skipped:
        response = self.response
        is_candidate = response.status == 200 and may_be_html(response.content_type)
        is_listing = response.status == 200 and may_be_sitemap(self.url, response.content_type)
        is_original = (is_candidate or is_listing) and not self.digest
        digest = payload_digest(response.payload) if is_original else self.digest
        header = replace(response, payload=b"")
        dedup_key = self.url, digest, len(response.payload), header, max_links, self.is_fallback
        page, error_title = None, ""
        listed: list[str] = []
        if parse and dedup_key not in known:
            try:
                if is_candidate:
                    page, listed = self._read_html(max_links)
                elif is_listing:
                    listed = listed_pages(self._optional_body(), self.url)
                elif response.status >= 400 and may_be_html(response.content_type):
                    body = self._optional_body()
                    error_title = extract_title(body, self.url, response.content_type)
            except UnreadableBodyError as error:
                return Skipped(error.reason, url=self.url, time=self.time)
            except MemoryError:
                return Skipped("too-large", url=self.url, time=self.time)
        if self.local_links:
            listed = list(map(self.local_links.restore, listed))
        redirect = response.redirect(self.url)
        if not (page or redirect or (is_candidate and response.payload)):
            redirect = response.refresh_target(self.url)
        if redirect and self.unwraps_wayback:
            redirect = wayback.original_url(redirect)
        return Capture(
            self.url,
            self.time,
            response.status,
            digest,
            self.position,
            page,
            redirect,
            dedup_key,
            self.record_id,
            is_fallback=self.is_fallback or self._says_little(redirect),
            listed=listed or (),
            error_title=error_title,
            guess=self.guess,
        )

    def repeated_by(self, revisit: Revisit) -> "ArchivedResponse":
        """Return the same body as the revisit's URL sent it."""
        response = self.response
        if revisit.content_type:
            response = replace(
                response,
                content_type=revisit.content_type,
                robots=revisit.robots,
                link=revisit.link,
                refresh=revisit.refresh,
                language=revisit.language,
            )
        return replace(
            self, url=revisit.url, time=revisit.time, response=response, is_fallback=False
        )

    def _says_little(self, redirect: str | None) -> bool:
        """Whether it is a self-redirect, or an empty success as after HEAD or OPTIONS."""
        if redirect:
            return redirect == self.url
        is_empty = not self.response.payload and not self.is_cut_short
        return 200 <= self.response.status < 300 and is_empty

    def _optional_body(self) -> bytes:
        with suppress(UnreadableBodyError):
            return self.response.body()
        return b""

    def _read_html(self, max_links: int) -> tuple[Page | None, list[str]]:
        """Return the page or, if the body turns out to be a sitemap, the URLs that it lists."""
        response = self.response
        if response.lacks_body:
            raise UnreadableBodyError("undecodable-body")
        body = response.body()
        if not body or not is_html(response.content_type, body) or is_xml_sitemap(body):
            return None, listed_pages(body, self.url)
        if self.is_oversized:
            raise UnreadableBodyError("too-large")
        page = extract_page(
            wayback.without_toolbar(body) if self.guess == "wayback-url" else body,
            self.local_links.base if self.local_links else self.url,
            response.content_type,
            response.robots,
            link_header=response.link,
            refresh_header=response.refresh,
            language_header=response.language,
            max_links=max_links,
        )
        if self.local_links:
            page = _map_urls(page, self.local_links.restore, self.url)
        if self.unwraps_wayback and wayback.has_wrapped_url(page):
            page = _map_urls(page, wayback.original_url, self.url)
        if self.is_cut_short:
            page = replace(page, dropped=page.dropped | {"rest-of-large-page": 1})
        return page if self.has_text else replace(page, text=""), []


def _map_urls(page: Page, convert: Callable[[str], str | None], own_url: str) -> Page:
    """Convert every URL of a page. A link whose URL becomes None is not a web link."""
    converted = {target: convert(target) for target in set(page.targets)}
    targets = list(map(converted.get, page.targets))
    kept = list(filter(None, targets))
    dropped = dict(page.dropped)
    if lost := len(targets) - len(kept):
        dropped["other-scheme"] = dropped.get("other-scheme", 0) + lost
    refresh = page.refresh and convert(page.refresh)
    return replace(
        page,
        targets=kept,
        anchors=list(compress(page.anchors, targets)),
        flags=bytes(compress(page.flags, targets)),
        canonical=page.canonical and convert(page.canonical),
        refresh=None if refresh == own_url else refresh,
        dropped=dropped,
    )
