"""The well-behaved sites from which the others are made."""

import re
from dataclasses import replace

from support.sites import Reply

from .server import NOT_FOUND, site

PLAIN = {
    "/": 0.3729,
    "/guide": 0.1731,
    "/p1": 0.1307,
    "/p2": 0.1307,
    "/p3": 0.1307,
    "/minor": 0.062,
}
"""The PageRank of each path of ``plain.test``, to four decimals."""

_LINKS = {
    "/": ["/p1", "/p2", "/p3"],
    "/p1": ["/", "/guide", "/minor"],
    "/p2": ["/", "/guide"],
    "/p3": ["/", "/guide"],
    "/guide": ["/"],
    "/minor": ["/"],
}


def page(title, *links, head="", text="", **reply):
    """An HTML page. Each link is a target, or a pair of target and anchor text."""
    pairs = [(link, "more") if isinstance(link, str) else link for link in links]
    anchors = " ".join(f'<a href="{target}">{anchor}</a>' for target, anchor in pairs)
    return Reply(
        f"<!doctype html><html><head><meta charset=utf-8><title>{title}</title>{head}</head>"
        f"<body><h1>{title}</h1><p>{text}</p>{anchors}</body></html>",
        **reply,
    )


def redirect(url, status=302, cookie=None):
    return Reply(status=status, headers={"Location": url} | _setting(cookie))


def with_cookie(reply, cookie):
    return replace(reply, headers=reply.headers | _setting(cookie))


def with_footer(reply, markup):
    return replace(reply, body=reply.body.replace("</body>", f"{markup}</body>"))


def canonical(url):
    return f'<link rel="canonical" href="{url}">'


@site("plain.test")
def plain(request, link=lambda path: path, head=lambda path: "", path=None):
    """Six pages. Three of them cite /guide and only one cites /minor, so /guide must lead it."""
    path = path or request.path
    if path not in _LINKS:
        return NOT_FOUND
    links = [(link(target), _name(target)) for target in _LINKS[path]]
    return page(_name(path), *links, head=head(path), text=f"All about {_name(path)} kettles.")


def articles(request, count=40):
    """A home page and ``count`` articles, /a1 and up."""
    if not re.fullmatch(r"/(a\d+)?", request.path):
        return NOT_FOUND
    number = int(request.path[2:] or 0)
    listing = [f"/a{each}" for each in range(1, count + 1)]
    links = ["/", f"/a{count}", f"/a{number % count + 1}"] if number else listing
    return page(f"Article {number}", *links, text=f"word{number}")


def _name(path):
    return path.strip("/") or "home"


def _setting(cookie):
    return {"Set-Cookie": cookie} if cookie else {}
