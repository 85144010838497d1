"""Read from a page what the crawler needs: its links, and evidence about traps and walls."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from ....storage.graph_types import LinkFlag
from ...html.page import extract_page
from ..policy.page_features import PageFeatures, page_features
from ..policy.page_kinds import PageKind, classify, count_site_links, may_be_stuck
from ..policy.soft_404 import PageSample

if TYPE_CHECKING:
    from ..downloader.responses import FetchedResponse

_NOFOLLOW = int(LinkFlag.NOFOLLOW)


class Document(NamedTuple):
    """A page to parse. Its text is read only if it is wanted, because that doubles the work."""

    body: bytes
    url: str
    content_type: str
    robots_header: str
    refresh_header: str
    max_links: int
    wants_sample: bool = False
    wants_features: bool = False
    wants_nofollow_links: bool = False


class ParsedPage(NamedTuple):
    """``links`` are the distinct links that may be followed."""

    links: list[str]
    refresh: str | None
    links_over_limit: int
    kind: PageKind = PageKind.ORDINARY
    sample: PageSample | None = None
    features: PageFeatures | None = None
    nofollow_links: tuple[str, ...] = ()
    canonical: str | None = None
    """The canonical URL that the page declares, if that is not its own."""


def document_of(response: "FetchedResponse", max_links: int, **wants: bool) -> Document:
    headers = response.parsed
    return Document(
        response.body,
        response.url,
        headers.content_type,
        headers.robots,
        headers.refresh,
        max_links,
        **wants,
    )


def parse_page(document: Document) -> ParsedPage:
    body, url = document.body, document.url
    extract = partial(
        extract_page,
        body,
        url,
        document.content_type,
        document.robots_header,
        refresh_header=document.refresh_header,
        max_links=document.max_links,
    )
    has_text = document.wants_sample or document.wants_features
    page = extract(links_only=not has_text)
    kind, site_links = PageKind.ORDINARY, count_site_links(url, page)
    if may_be_stuck(site_links, body):
        page = page if has_text else extract()
        kind = classify(url, page, body, site_links, bool(document.refresh_header))
    flagged = zip(page.targets, page.flags, strict=True)
    links = dict.fromkeys([link for link, flags in flagged if not flags & _NOFOLLOW])
    others = dict.fromkeys(page.targets) if document.wants_nofollow_links else {}
    has_sample = document.wants_sample or kind is not PageKind.ORDINARY
    return ParsedPage(
        [link for link in links if link != url] if url in links else list(links),
        page.refresh,
        page.dropped.get("links-per-page", 0),
        kind,
        PageSample.of(url, page) if has_sample else None,
        page_features(url, page) if document.wants_features else None,
        tuple(link for link in others if link not in links),
        None if page.canonical == url else page.canonical,
    )
