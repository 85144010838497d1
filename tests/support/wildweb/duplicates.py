"""Sites on which one page has several URLs, or that name the wrong canonical URL."""

import itertools
from dataclasses import replace
from urllib.parse import quote

from .pages import canonical, plain, redirect, with_cookie, with_footer
from .server import site

_TRACKING = {"/p1": "?utm_source=one", "/p2": "?fbclid=two", "/p3": "?gclid=three"}
_sessions = itertools.count(1)


def _guide_as(url):
    return lambda path: url if path == "/guide" else path


@site("utm.test")
def tracking_parameters(request, head=lambda path: ""):
    return plain(request, _guide_as("/guide" + _TRACKING.get(request.path, "")), head)


@site("utmcanon.test")
def tracking_parameters_and_a_canonical_that_nobody_links_to(request):
    return tracking_parameters(request, canonical)


@site("sid.test")
def session_id_in_the_query(request):
    if "sid=" in request.cookie:
        return plain(request)
    session = request.params.get("sid") or f"{next(_sessions):032x}"
    return with_cookie(plain(request, lambda path: f"{path}?sid={session}"), f"sid={session}")


@site("sidfresh.test")
def new_session_id_for_each_request_without_a_cookie(request):
    if "sid=" in request.cookie:
        return plain(request)
    session = f"{next(_sessions):032x}"
    return with_cookie(plain(request, lambda path: f"{path}?PHPSESSID={session}"), f"sid={session}")


@site("jsession.test")
def session_id_in_the_path(request):
    path = request.path.partition(";")[0]
    if "JSESSIONID" in request.cookie:
        return plain(request, path=path)
    session = f"{next(_sessions):032X}"
    reply = plain(request, lambda target: f"{target};jsessionid={session}", path=path)
    return with_cookie(reply, f"JSESSIONID={session}")


@site("twins.test", "www.twins.test")
def four_origins(request, head=lambda path: ""):
    host = request.host.removeprefix("www.")
    origins = {"/p1": f"http://www.{host}", "/p2": f"https://{host}", "/p3": f"https://www.{host}"}
    return plain(request, _guide_as(origins.get(request.path, "") + "/guide"), head)


@site("twinscanon.test", "www.twinscanon.test")
def four_origins_and_a_canonical(request):
    return four_origins(request, lambda path: canonical(f"https://www.twinscanon.test{path}"))


@site("slash.test")
def trailing_slash_and_index_file(request):
    spelling = {"/p1": "/guide/", "/p2": "/guide/index.php"}.get(request.path, "/guide")
    path = "/guide" if request.path.startswith("/guide") else None
    return plain(request, _guide_as(spelling), path=path)


@site("linkheader.test")
def canonical_in_a_link_header(request):
    query = "" if request.path == "/p1" else f"?from={request.path[1:]}"
    link = f'</logo.png>; rel="image_src", <http://linkheader.test{request.path}>; rel="canonical"'
    return replace(plain(request, _guide_as(f"/guide{query}")), headers={"Link": link})


@site("homecanon.test")
def home_page_as_every_canonical(request):
    return plain(request, head=lambda path: canonical("http://homecanon.test/"))


@site("homecanon2.test")
def home_page_as_every_canonical_and_an_outside_link(request):
    reply = plain(request, head=lambda path: canonical("/"))
    return with_footer(reply, '<a href="http://social.test/">us</a>')


@site("canonloop.test")
def canonical_that_redirects_back(request):
    if request.path.endswith(".html"):
        return redirect(request.path.removesuffix(".html") or "/", 301)
    return plain(request, head=lambda path: canonical(f"{path}.html"))


@site("out.test")
def links_through_redirectors(request):
    """Three pages cite goal.test through redirectors, and one cites lesser.test directly."""
    if request.path == "/l.php":
        return redirect(request.params["u"])
    goal = quote("http://goal.test/", safe="")
    footers = {
        "/p1": f'<a href="/l.php?u={goal}">goal</a>',
        "/p2": f'<a href="http://l.social.test/l.php?h=1&amp;u={goal}">goal</a>',
        "/p3": f'<a href="http://l.social.test/l.php?h=2&amp;u={goal}">goal</a>',
        "/minor": '<a href="http://lesser.test/">lesser</a>',
    }
    return with_footer(plain(request), footers.get(request.path, ""))
