"""A site that changes overnight in ordinary ways."""

from support.sites import Reply

from .pages import plain, redirect
from .server import site


@site("change.test")
def one_page_gone_and_one_moved_on_the_second_night(request):
    if request.night == 1:
        return plain(request)
    changed = {"/minor": Reply("gone", status=410), "/guide": redirect("/handbook", 301)}
    path = "/guide" if request.path == "/handbook" else None
    return changed.get(request.path) or plain(request, path=path)
