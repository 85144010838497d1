"""Sites that can waste a crawl's budget, and one that only looks as if it did."""

import re

from .pages import articles, canonical, page, plain, with_footer
from .server import site


@site("wp.test")
def three_hundred_posts_behind_one_path(request):
    """Ten posts to a list. Every post cites post 290."""
    if "p" in request.params:
        post = int(request.params["p"])
        links = ["/", "/?p=290", f"/?p={min(post + 1, 300)}"]
        return page(f"Post {post}", *links, head=canonical(f"/?p={post}"), text=f"word{post}")
    number = int(request.params.get("paged", 1))
    posts = [f"/?p={post}" for post in range(number * 10 - 9, number * 10 + 1)]
    return page(f"List {number}", *posts, *[f"/?paged={number + 1}"] * (number < 30))


@site("shop.test")
def sixty_products_and_three_facets(request):
    if request.path == "/":
        return page("Shop", "/shoes")
    if request.path.startswith("/item/"):
        return page(f"Shoe {request.path.removeprefix('/item/')}", "/", "/shoes")
    chosen = {name: value for name, value in request.params.items() if name != "page"}
    number = int(request.params.get("page", 1))
    unused = [name for name in ("colour", "size", "brand") if name not in chosen]
    facets = [_listing(chosen | {name: value}) for name in unused for value in range(6)]
    items = [1, 2] if chosen else range(number * 10 - 9, number * 10 + 1)
    following = [_listing({"page": number + 1})] if number < 6 and not chosen else []
    return page("Shoes", "/", *facets, *[f"/item/{item}" for item in items], *following)


@site("calendar.test")
def endless_calendar(request):
    if date := re.fullmatch(r"/events/(\d+)/(\d+)/(\d+)?", request.path):
        month = int(date[1]) * 12 + int(date[2]) - 1
        if date[3]:
            return page("No events", "/", _month(month))
        days = [f"{_month(month)}{day}" for day in range(1, 29)]
        return page("Events", "/", _month(month - 1), _month(month + 1), *days)
    footer = '<a href="/events/2026/12/">events</a>' if request.path == "/" else ""
    return with_footer(plain(request), footer)


@site("path.test")
def blog_within_a_larger_site(request):
    if request.path == "/blog/":
        return page("Blog", "/", "/blog/1")
    if entry := re.fullmatch(r"/blog/(\d+)", request.path):
        return page("Entry", "/", "/blog/", f"/blog/{min(10, int(entry[1]) + 1)}")
    return articles(request)


def _listing(params):
    return "/shoes?" + "&amp;".join(f"{name}={value}" for name, value in params.items())


def _month(number):
    return f"/events/{number // 12}/{number % 12 + 1}/"
