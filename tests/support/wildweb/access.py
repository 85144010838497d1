"""Sites that want cookies, a login or JavaScript, or that block crawlers."""

from dataclasses import replace

from support.sites import Reply

from .pages import articles, page, plain, redirect
from .server import site

CHALLENGE = (
    '<!doctype html><title>Just a moment...</title><meta name=robots content="noindex,nofollow">'
    "Checking your browser"
)
_REFUSAL = Reply(CHALLENGE, status=403, headers={"cf-mitigated": "challenge"})
_APP = """<!doctype html><title>App</title><div id=root></div><noscript>Enable JavaScript</noscript>
<script>
const draw = html => { root.innerHTML = html.match(/<body>(.*)<.body>/)[1] };
fetch("/api" + location.pathname).then(response => response.text()).then(draw)
</script>"""


@site("cookie.test")
def cookie_check_by_way_of_a_parameter(request):
    if "ok=1" in request.cookie:
        return redirect(request.path) if request.query else plain(request)
    if request.params.get("cookieSet"):
        return redirect("/cookie-absent")
    if request.path == "/cookie-absent":
        return page("Please accept cookies")
    return redirect(f"{request.path}?cookieSet=1", cookie="ok=1; Path=/")


@site("cookieself.test")
def cookie_check_by_a_redirect_to_the_same_url(request):
    if "ok=1" in request.cookie:
        return plain(request)
    return redirect(request.path, cookie="ok=1; Path=/")


@site("login.test")
def login_form(request):
    if request.path == "/login" and request.method == "POST":
        return redirect("/", cookie="in=1; Path=/")
    if request.path == "/login":
        return page("Sign in", text='<form method=post action="/login"><input name=user></form>')
    has_logged_in = any(hit.method == "POST" for hit in request.web.hits("http://login.test/"))
    if has_logged_in and "in=1" in request.cookie:
        return plain(request)
    return redirect(f"/login?next={request.path}")


@site("spa.test")
def content_from_a_slow_api(request):
    if request.path.startswith("/api/"):
        return replace(plain(request, path=request.path.removeprefix("/api")), wait=0.3)
    return Reply(_APP)


@site("cf403.test", "cf503.test", robots_txt=True)
def bot_wall(request):
    headers = _REFUSAL.headers | {"Server": "cloudflare"}
    return replace(_REFUSAL, status=int(request.host[2:5]), headers=headers)


@site("cflate.test")
def bot_wall_after_five_requests(request):
    is_early = len(request.web.fetched("http://cflate.test/", probes=True)) <= 5
    return articles(request) if is_early else _REFUSAL


@site("wall200.test")
def bot_wall_with_status_200_on_the_second_night(request):
    return articles(request) if request.night == 1 or request.path == "/" else Reply(CHALLENGE)


@site("one.test", "two.test", "three.test")
def bot_wall_on_one_of_three_sites_on_the_second_night(request):
    is_walled = request.night == 2 and request.host == "two.test" and request.path != "/"
    return _REFUSAL if is_walled else articles(request, 15)
