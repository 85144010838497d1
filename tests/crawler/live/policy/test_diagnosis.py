import pytest

from anchorrank.crawler.live.downloader.responses import FetchedResponse, recorded_head
from anchorrank.crawler.live.policy.diagnosis import HostEvidence
from anchorrank.crawler.live.policy.page_kinds import PageKind
from anchorrank.crawler.live.spider.page_parser import document_of, parse_page
from anchorrank.crawler.live.url_records import FrontierUrl

MENU = "".join(f'<a href="/{n}">{n}</a>' for n in range(8))
ARTICLE = f"<title>Kettles</title>{MENU}"
LOGIN_FORM = '<form><input name="u"><input type="password" name="p"></form>'


def response(body="", status=200, url="http://a.test/", **headers):
    pairs = [(b"Content-Type", b"text/html; charset=utf-8")]
    pairs += [(name.replace("_", "-").encode(), value.encode()) for name, value in headers.items()]
    return FetchedResponse.of(url, recorded_head(status, pairs, len(body)), body.encode())


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        (PageKind.CHALLENGE, "<title>Un instant…</title>"),
        (PageKind.CHALLENGE, "<title>Сайт</title><p>Подтвердите, что вы не робот"),
        (PageKind.CHALLENGE, '<script src="https://ct.captcha-delivery.com/c.js"></script>'),
        (PageKind.CHALLENGE, '<title>请稍候…</title><a href="https://vendor.test/">vendor</a>'),
        (PageKind.LOGIN, f'<title>Karibu</title>{LOGIN_FORM}<a href="/reset">?</a>'),
        (PageKind.LOGIN, "<title>Anmelden</title><form><input name=email></form>"),
        (PageKind.APP_SHELL, '<app-root></app-root><script src="main.js"></script>'),
        (PageKind.APP_SHELL, '<div id="app"></div><a href="/legal">Legal</a><script></script>'),
        (PageKind.COOKIE_CHECK, '<meta http-equiv="refresh" content="0">'),
        (PageKind.DEAD_END, "<title>Poem</title><p>Roses are red."),
        (PageKind.DEAD_END, '<form><textarea></textarea><div class="g-recaptcha"></div></form>'),
        (PageKind.DEAD_END, "<title>CAPTCHA</title>" + "A test that tells people apart. " * 9),
        (PageKind.ORDINARY, '<title>Just a moment...</title><a href="/">Home</a><script></script>'),
        (PageKind.ORDINARY, f"{ARTICLE}{LOGIN_FORM}"),
        (PageKind.ORDINARY, '<p>Hello</p><a href="/">Home</a><a href="/b">b</a><script></script>'),
    ],
)
def test_a_page_is_classified_by_several_signs(kind, body):
    assert parse_page(document_of(response(body, url="http://a.test/x"), 100)).kind is kind


def diagnose(*responses, **options):
    evidence, pages = HostEvidence(), 0
    for number, each in enumerate(responses):
        target = FrontierUrl(f"http://a.test/page-{number}", seed=not number)
        if each.is_page:
            parsed = parse_page(document_of(each, 100))
            evidence.add_page(target, parsed.kind, parsed.sample)
            pages += parsed.kind is not PageKind.CHALLENGE
        else:
            evidence.add_response(target, each)
    return evidence.diagnose("a.test", pages, **options)


PAGE = response(ARTICLE)
SHELL = response("<div id=root></div><script></script>")


@pytest.mark.parametrize(
    ("cause", "responses"),
    [
        ("bot-wall", [response(status=403)]),
        ("bot-wall", [PAGE, *[response(status=429)] * 3]),
        ("bot-wall", [*[PAGE] * 15, response(status=202, x_amzn_waf_action="challenge")]),
        ("bot-wall", [response("<title>Checking your browser</title>", 503)]),
        ("bot-wall", [PAGE, *[response(f"<title>Subiri</title>Ombi {n}") for n in range(5)]]),
        ("bot-wall", [PAGE, *[response(status=302, Location=f"/lango?n={n}") for n in range(5)]]),
        ("login", [response(status=401)]),
        ("login", [response(status=302, Location="https://sso.a.test/start")]),
        ("login", [PAGE, *[response(status=302, Location="/users/sign_in?to=x")] * 4]),
        ("login", [response(LOGIN_FORM)]),
        ("javascript", [SHELL]),
        (None, [PAGE]),
        (None, [response(status=301, Location="http://new.test/")] * 5),
        (None, [response(status=503)]),
        (None, [*[PAGE] * 5, *[response("Access denied", 403)] * 3]),
        (None, [*[PAGE] * 5, response(status=302, Location="/login"), response(LOGIN_FORM), SHELL]),
        (None, [PAGE, *[response(f"<title>Poem</title>About {word}") for word in "uvwxyz"]]),
        (None, [PAGE, *[response(status=404)] * 9]),
    ],
)
def test_a_host_is_diagnosed_only_if_much_of_it_is_affected(cause, responses):
    diagnosis = diagnose(*responses)
    assert (diagnosis and diagnosis.cause) == cause


def test_render_is_not_advised_to_someone_who_uses_it():
    assert diagnose(SHELL, rendered=True) is None
