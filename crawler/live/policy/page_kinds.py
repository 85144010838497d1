"""Recognise the pages at which a crawl gets stuck: bot walls, logins and empty JavaScript apps."""

import re
from enum import Enum, auto
from urllib.parse import unquote

from ...items import Page
from ..url_records import host_of, path_of
from .page_signs import find_sign

_MAX_LINKS = 5
_MAX_LINKS_OF_AN_APP = 2
_SHORT_TEXT = 200
_MAX_TEXT = 1500
_SCANNED_BYTES = 200_000
_PASSWORD_FIELD = re.compile(r"""<input\b[^<>]*\btype\s*=\s*["']?password""")
_APP_SHELL = re.compile(r"<noscript|<div [^<>]*\bid\s*=[^<>]*>\s*</div>|<app-root")
_RELOAD = re.compile(r"""http-equiv\s*=\s*["']?refresh|location\.reload""")


class PageKind(Enum):
    """What a page with few links into its site seems to be."""

    ORDINARY = auto()
    DEAD_END = auto()
    """It has little text and no link into its site, for no known reason."""
    CHALLENGE = auto()
    LOGIN = auto()
    APP_SHELL = auto()
    COOKIE_CHECK = auto()
    """It reloads itself or mentions cookies, so a request with its cookie may get another page."""


def count_site_links(url: str, page: Page) -> int:
    """Count a page's distinct links to its own host, up to one more than a stuck page has."""
    host, found = host_of(url), set()
    for link in page.targets:
        if host_of(link) == host and link != url and "/cdn-cgi/" not in link:
            found.add(link)
            if len(found) > _MAX_LINKS:
                break
    return len(found)


def may_be_stuck(site_links: int, body: bytes) -> bool:
    """Whether ``classify`` could find anything. This check needs no text, and so is cheap."""
    return site_links == 0 or (
        site_links <= _MAX_LINKS and re.search(rb"(?i)<(?:script|form|input)", body) is not None
    )


def classify(url: str, page: Page, body: bytes, site_links: int, has_refresh: bool) -> PageKind:
    """Decide what a page is. Each kind needs several signs, because real pages have some too."""
    if site_links > _MAX_LINKS or len(page.text) > _MAX_TEXT:
        return PageKind.ORDINARY
    markup = body[:_SCANNED_BYTES].decode("latin-1").lower()
    if site_links == 0 and _is_challenge(page, markup):
        return PageKind.CHALLENGE
    if _PASSWORD_FIELD.search(markup) or ("<form" in markup and find_sign("login", page.title)):
        return PageKind.LOGIN
    if site_links == 0 and (has_refresh or _RELOAD.search(markup) or "cookie" in page.text.lower()):
        return PageKind.COOKIE_CHECK
    if _is_app_shell(page, markup, site_links):
        return PageKind.APP_SHELL
    return PageKind.DEAD_END if site_links == 0 else PageKind.ORDINARY


def has_login_path(url: str) -> bool:
    return find_sign("login", unquote(path_of(url))) is not None


def is_login_redirect(source: str, location: str) -> bool:
    """Whether a redirect leads to a login page, on the same host or on one such as sso.a.test."""
    host = host_of(location)
    is_login_host = host != host_of(source) and find_sign("login", host.partition(".")[0])
    return (has_login_path(location) or bool(is_login_host)) and not has_login_path(source)


def _is_challenge(page: Page, markup: str) -> bool:
    is_short = len(page.text) < _SHORT_TEXT
    has_vendor_markup = find_sign("challenge_markup", markup) is not None
    if find_sign("challenge_phrases", f"{page.title} {page.text}"):
        return is_short or page.noindex or has_vendor_markup or "<script" in markup
    # A contact form may have a CAPTCHA too.
    return has_vendor_markup and is_short and not re.search("<(?:input|textarea)", markup)


def _is_app_shell(page: Page, markup: str, site_links: int) -> bool:
    if "<script" not in markup or len(page.text) >= _SHORT_TEXT:
        return False
    return site_links == 0 or (
        site_links <= _MAX_LINKS_OF_AN_APP and _APP_SHELL.search(markup) is not None
    )
