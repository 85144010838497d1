"""Recognise soft 404s: error pages that are served with status 200.

The crawler probes each site with a URL that cannot exist, and compares the site's pages with the
response. The method follows Bar-Yossef, Broder, Kumar and Tomkins, "Sic Transit Gloria Telae:
Towards an Understanding of the Web's Decay", WWW 2004. A crawl and its replay both use this module.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from urllib.parse import unquote

from ...items import Page
from ...url_normaliser import UrlNormaliser
from ..url_records import host_of, origin_of, path_of
from .page_signs import find_sign

_MAX_TEXT_LENGTH = 20_000
_MAX_LINKS = 1000
_WORD = re.compile(r"[^\W_]+")
# A number or a hexadecimal id, which differs from one response to the next.
_VOLATILE = re.compile(r"\d+|(?=.*\d)[0-9a-f]{4,}")
# A page matches if the words that differ are at most this share of the error message's words.
_TOLERANCE = 0.25
_LINKS_OF_A_REAL_PAGE = 5

_normaliser = cache(UrlNormaliser)


@dataclass(frozen=True, slots=True)
class PageSample:
    """As much of a page as is needed to compare it with another."""

    url: str
    title: str
    text: str
    links: Sequence[str]

    @classmethod
    def of(cls, url: str, page: Page) -> "PageSample":
        links = list(dict.fromkeys(page.targets))[:_MAX_LINKS]
        return cls(url, page.title, page.text[:_MAX_TEXT_LENGTH], links)

    def stable_words(self) -> frozenset[str]:
        """The words of the title and text, without those that repeat the URL or may be an id."""
        return _words(f"{self.title} {self.text}") - _words(unquote(self.url))


@dataclass(frozen=True, slots=True)
class Probe:
    """The page that a site served for a URL that cannot exist, and a real page of that site."""

    response: PageSample
    reference: PageSample


class ErrorPage:
    """The page that one site serves in place of a 404."""

    def __init__(self, probe: Probe) -> None:
        self._sample = sample = probe.response
        self._reference = reference = probe.reference
        self._words = _words(sample.text)
        self._message_words = sample.stable_words() - _words(reference.text)
        self._title_says_so = _has_new_phrase(sample.title, reference.title)
        self._text_says_so = _has_new_phrase(sample.text, reference.text)
        self._links = {form for link in sample.links for form in _link_forms(link, sample.url)}

    @property
    def says_not_found(self) -> bool:
        """Whether the page calls itself an error, in a language that the crawler knows."""
        return self._title_says_so or self._text_says_so

    @property
    def is_genuine(self) -> bool:
        """False if the site serves a real page for unknown URLs, such as its home page."""
        if self.says_not_found:
            return True
        sample = self._sample
        is_login = find_sign("login", f"{path_of(sample.url)} {sample.title}")
        if is_login or self._is_real(sample.url) or self._has_same_words(self._reference):
            return False
        # An error page links to little more than the site's menu. A listing leads further.
        known = {*self._reference.links, sample.url}
        origin = origin_of(sample.url)
        further = [
            link
            for link in sample.links
            if link.startswith(origin) and link not in known and not link.startswith(sample.url)
        ]
        return len(further) < max(_LINKS_OF_A_REAL_PAGE, len(sample.links) / 2)

    def matches(self, page: PageSample) -> bool:
        """Whether a page of the same site is this error page."""
        if self._is_real(page.url) or not self._has_same_title(page):
            return False
        if self._title_says_so:
            return find_sign("not_found", page.title) is not None
        if self._text_says_so and _has_new_phrase(page.text, self._reference.text):
            # The page may list suggestions, which differ each time.
            return len(self._differing_words(page)) <= len(self._words) / 2
        return self._has_same_words(page) and all(self._has_link(each, page) for each in page.links)

    def _is_real(self, url: str) -> bool:
        return url == self._reference.url or url == f"{origin_of(url)}/"

    def _has_same_title(self, page: PageSample) -> bool:
        return not (_words(page.title) ^ _words(self._sample.title)) - self._echoed_words(page)

    def _has_same_words(self, page: PageSample) -> bool:
        most = _TOLERANCE * len(self._message_words)
        return self._has_same_title(page) and len(self._differing_words(page)) <= most

    def _differing_words(self, page: PageSample) -> frozenset[str]:
        return (_words(page.text) ^ self._words) - self._echoed_words(page)

    def _echoed_words(self, page: PageSample) -> frozenset[str]:
        """Error pages often repeat the URL that was requested."""
        return _words(unquote(f"{page.url} {self._sample.url}"))

    def _has_link(self, link: str, page: PageSample) -> bool:
        is_echo = path_of(page.url) in unquote(link.partition("?")[2]) or link == page.url
        return is_echo or not self._links.isdisjoint(_link_forms(link, page.url))


class ErrorPages:
    """The error pages of a crawl's sites, by host."""

    def __init__(self, probes: Iterable[Probe] = ()) -> None:
        pages = ((host_of(probe.reference.url), ErrorPage(probe)) for probe in probes)
        self._by_host = {host: page for host, page in pages if page.is_genuine}

    def __bool__(self) -> bool:
        return bool(self._by_host)

    def has_one_for(self, url: str) -> bool:
        return host_of(url) in self._by_host

    def matches(self, url: str, page: Page) -> bool:
        """Whether a captured page is a soft 404."""
        error_page = self._by_host.get(host_of(url))
        return error_page is not None and error_page.matches(PageSample.of(url, page))


def _words(text: str) -> frozenset[str]:
    words = set(_WORD.findall(text.lower()))
    return frozenset(word for word in words if not _VOLATILE.fullmatch(word))


def _has_new_phrase(text: str, reference: str) -> bool:
    """Whether the text says "not found" more than the site's template may do on every page."""
    phrase = find_sign("not_found", text)
    while phrase and phrase in reference.lower():
        text = text.lower().replace("’", "'").replace(phrase, " ")
        phrase = find_sign("not_found", text)
    return phrase is not None


def _link_forms(link: str, page_url: str) -> tuple[str, str]:
    """The link as an absolute URL and relative to its page, since either may be what is written."""
    link = _normaliser().normalise(link)
    folder = page_url.partition("?")[0].rpartition("/")[0]
    return link.partition("://")[2], link.removeprefix(folder)
