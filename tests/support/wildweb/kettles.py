"""A shop to audit. Only its sitemap knows /orphan and /dead-in-sitemap."""

from support.sites import Reply

from .pages import redirect
from .server import NOT_FOUND, site

_MENU = '<div class="m"><a href="/">Home</a> <a href="/terms">Terms</a></div>'
_IN_SITEMAP = ("/", "/kettles", "/teapots", "/orphan", "/dead-in-sitemap")


def _page(title, body, head=""):
    return Reply(
        f"<html><head><title>{title}</title>{head}</head>"
        f"<body>{_MENU}<p>{title}. {body}</p></body></html>"
    )


_LISTING = _page(
    "Kettles",
    'A copper kettle suits teapots. <a href="/kettles/copper">read more</a> '
    '<a href="/gone">sale</a> <a href="/kettles?sort=price">by price</a> '
    '<a href="/private/x">staff</a>',
)
_FIRST_NIGHT = {
    "/": _page(
        "Shop",
        '<a href="/kettles">kettles</a> <a href="/old">teapots</a> <a href="/gone">sale</a> '
        '<a href="/basket">basket</a> <a href="http://social.test/shop">follow us</a> '
        '<a href="/moved-gone">offers</a>',
    ),
    "/terms": _page("Terms", "Small print."),
    "/kettles": _LISTING,
    "/kettles?sort=price": _LISTING,
    "/kettles/copper": _page("Copper kettle", 'Heavy. <a href="/error">reviews</a>'),
    "/old": redirect("/older", 301),
    "/older": redirect("/teapots"),
    "/moved-gone": redirect("/gone2", 301),
    "/teapots": _page("Teapots", 'Round. <a href="/gone">sale</a>'),
    "/basket": _page("Basket", "Empty basket.", '<meta name="robots" content="noindex">'),
    "/orphan": _page("Forgotten mugs", "Nothing links here."),
    "/error": Reply(status=500),
    "/robots.txt": Reply("User-agent: *\nDisallow: /private/\n", content_type="text/plain"),
    "/sitemap.xml": Reply(
        '<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">'
        + "".join(f"<url><loc>http://kettles.test{path}</loc></url>" for path in _IN_SITEMAP)
        + "</urlset>",
        content_type="application/xml",
    ),
}
_SECOND_NIGHT = _FIRST_NIGHT | {"/kettles/copper": NOT_FOUND, "/terms": Reply(status=500)}


@site("kettles.test", robots_txt=True)
def shop_on_which_two_pages_break_on_the_second_night(request):
    address = f"{request.path}?{request.query}" if request.query else request.path
    return (_FIRST_NIGHT if request.night == 1 else _SECOND_NIGHT).get(address, NOT_FOUND)
