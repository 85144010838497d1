"""The HTTP responses of the demo web."""

import re
from dataclasses import dataclass
from html import escape
from http import HTTPStatus
from urllib.parse import urlsplit

from .sites import Site, load_sites

LAST_MODIFIED = "Mon, 05 Jan 2026 09:00:00 GMT"
NOTICE = "This site is invented for the anchorrank demo."

_LINK = re.compile(r'\[(?P<anchor>[^]]+)]\((?P<address>[^ )]+)(?: "(?P<rel>[a-z ]+)")?\)')
_HTML = {"Content-Type": "text/html; charset=utf-8"}


@dataclass(frozen=True, slots=True)
class Reply:
    status: HTTPStatus
    headers: dict[str, str]
    body: bytes = b""


def answer(url: str) -> Reply:
    """Return the response to an unconditional GET. It is the same every time."""
    parts = urlsplit(url)
    site, path = load_sites().get(parts.netloc, Site(host=parts.netloc)), parts.path or "/"
    if path in site.pages:
        return Reply(HTTPStatus.OK, _HTML | {"Last-Modified": LAST_MODIFIED}, _page(site, path))
    if path in site.redirects:
        return Reply(HTTPStatus.MOVED_PERMANENTLY, {"Location": _href(site.redirects[path])})
    if path == "/robots.txt" and site.robots:
        return Reply(HTTPStatus.OK, {"Content-Type": "text/plain"}, site.robots.encode())
    return Reply(HTTPStatus.NOT_FOUND, _HTML, f"<title>Not found</title><p>{NOTICE}".encode())


def _page(site: Site, path: str) -> bytes:
    title, *paragraphs = site.pages[path].strip().splitlines()
    content = "\n".join(f"<p>{_markup(paragraph)}</p>" for paragraph in paragraphs)
    whole_title = f"{title} | {site.name}" if site.name and path != "/" else title
    return (
        f'<!doctype html>\n<html lang="en">\n<title>{escape(whole_title)}</title>\n'
        f"<main>\n<h1>{escape(title)}</h1>\n{content}\n</main>\n{_menu(site, path)}"
        f"<footer>{_markup(site.footer)} {NOTICE}</footer>\n</html>\n"
    ).encode()


def _menu(site: Site, path: str) -> str:
    """A named site's home page lists its other pages, and each of those links back."""
    if not site.name:
        return ""
    if path != "/":
        return f'<nav><a href="/">{escape(site.name)}</a></nav>\n'
    menu = (
        f'<a href="{other}">{escape(text.strip().splitlines()[0])}</a>'
        for other, text in site.pages.items()
        if other != path
    )
    return f"<nav>{' '.join(menu)}</nav>\n"


def _markup(text: str) -> str:
    return _LINK.sub(_link, escape(text, quote=False))


def _link(match: re.Match[str]) -> str:
    rel = f' rel="{match["rel"]}"' if match["rel"] else ""
    return f'<a href="{_href(match["address"])}"{rel}>{match["anchor"]}</a>'


def _href(address: str) -> str:
    return address if address.startswith("/") else f"http://{address}"
