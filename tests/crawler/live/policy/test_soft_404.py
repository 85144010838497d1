import pytest
from support.wildweb.pages import page

from anchorrank.crawler.html.page import extract_page
from anchorrank.crawler.live.policy.probe import HostProbe
from anchorrank.crawler.live.policy.soft_404 import ErrorPages, PageSample, Probe

HOME, PROBE = "http://a.test/", "http://a.test/anchorrank-probe-0f3a/"
MENU = ["/", "/kettles", "/teapots"]
TEMPLATE = " ".join(f"boilerplate{letter * 2}x" for letter in "abcdefghijklmnopqrstuvwxyz")


def shop(text, *links, title="Shop"):
    return page(title, *MENU, *links, text=f"{TEMPLATE} {text}")


def parsed(url, reply):
    return extract_page(reply.body.encode(), url, reply.content_type)


def sample(url, reply):
    return PageSample.of(url, parsed(url, reply))


def is_soft_404(probe_reply, path, reply, probe_url=PROBE, home=shop("Welcome to our shop")):
    pages = ErrorPages([Probe(sample(probe_url, probe_reply), sample(HOME, home))])
    url = HOME + path.removeprefix("/")
    return pages.matches(url, parsed(url, reply))


ERROR_PAGES = {
    "unknown language": lambda path: shop("Ukurasa huu haupatikani", title="Hitilafu"),
    "title of the site": lambda path: shop("Leider ist hier gar nichts."),
    "repeats the URL": lambda path: shop(f"Hakuna {path}", f"/login?next={path}", title=path),
    "time and id": lambda path: shop(f"Ei mitään. {len(path)}:15 id {hash(path) % 2**40:x}9"),
    "suggestions": lambda path: shop(f"Page introuvable. Voyez {path[::-1]}", f"/{len(path)}"),
    "suggestions in Chinese": lambda path: shop(path[::-1] * 9, title="页面不存在"),
    "many relative links": lambda path: shop("Hakuna kitu", *(f"{n}/" for n in range(12))),
}


@pytest.mark.parametrize("name", ERROR_PAGES)
def test_a_page_like_the_probes_is_a_soft_404(name):
    make = ERROR_PAGES[name]
    assert is_soft_404(make("/anchorrank-probe-0f3a/"), "/old/offer", make("/old/offer"))


@pytest.mark.parametrize("name", ERROR_PAGES)
@pytest.mark.parametrize(
    "real",
    [
        shop("A copper kettle."),
        shop(""),
        shop("What 404 Not Found means.", title="HTTP status codes"),
        shop("Leider ist hier gar nichts.", "/archive", title="Shop"),
    ],
    ids=["short", "template only", "about 404", "other links"],
)
def test_a_real_page_in_the_same_template_is_not(name, real):
    assert not is_soft_404(ERROR_PAGES[name]("/anchorrank-probe-0f3a/"), "/page", real)


@pytest.mark.parametrize(
    ("probe_url", "served"),
    [
        (PROBE, shop("Welcome to our shop")),
        (PROBE, shop("Kettles", *(f"/kettle/{n}" for n in range(9)), title="Catalogue")),
        ("http://a.test/konto/anmelden", shop("Bitte melden Sie sich an", title="Konto")),
    ],
    ids=["home page", "listing", "login"],
)
def test_a_real_page_that_is_served_for_unknown_urls_is_not_an_error_page(probe_url, served):
    assert not is_soft_404(served, "/page", served, probe_url)


def test_a_phrase_that_the_template_has_on_every_page_is_no_evidence():
    home = shop("Welcome", title="Studio 404")
    probe = shop("Hakuna kitu hapa", title="Studio 404")
    assert not is_soft_404(probe, "/work", shop("Our work", title="Studio 404"), home=home)


def test_the_error_page_of_one_host_says_nothing_about_another():
    reply = shop("", title="Not found")
    pages = ErrorPages([Probe(sample(PROBE, reply), sample(HOME, shop("Welcome")))])
    assert not pages.matches("http://b.test/x", parsed("http://b.test/x", reply))


@pytest.mark.parametrize(
    ("locations", "goes_on"),
    [(["/404"], True), (["/"], False), (["//b.test/404"], False), (["/a", "/b"] * 2, False)],
)
def test_a_probe_follows_a_few_redirects_on_its_own_host(locations, goes_on):
    probe = HostProbe()
    probe.begin(sample("http://a.test/docs/index.html", shop("")), is_seed=True)
    assert probe.url.startswith("http://a.test/docs/anchorrank-probe-")
    for location in locations:
        probe.follow(f"http:{location}" if location[:2] == "//" else f"http://a.test{location}")
    assert probe.is_done != goes_on
