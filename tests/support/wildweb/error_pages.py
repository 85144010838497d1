"""Sites with dead links, some of which hide behind status 200."""

from .pages import page, plain, redirect, with_footer
from .server import site


@site("dead.test")
def dead_links_in_every_footer(request):
    reply = plain(request)
    footer = (
        '<a href="/old-offer">kettles offer</a> '
        '<a href="/cdn-cgi/l/email-protection#1a2b">[email protected]</a>'
    )
    return with_footer(reply, footer) if reply.status == 200 else reply


@site("soft.test")
def error_page_with_status_200_and_relative_links(request):
    reply = plain(request)
    if reply.status != 200:
        return page("Page not found", "news/", "shop/", "help/", "/", text="Sorry, no such page.")
    return with_footer(reply, '<a href="/old/">offer</a>') if request.path == "/minor" else reply


@site("softredirect.test")
def redirect_to_an_error_page_with_status_200(request):
    if request.path == "/404.html":
        return page("Page not found", "/")
    reply = plain(request)
    if reply.status != 200:
        return redirect("/404.html")
    return with_footer(reply, f'<a href="/old{request.path}">kettles offer</a>')
