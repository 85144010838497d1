"""Sites whose links, headers or text are not in the most common form."""

from dataclasses import replace
from urllib.parse import unquote

from support.sites import Reply

from .pages import page, plain, redirect
from .server import site

_FRAMESET = (
    '<html><head><title>Club</title></head><frameset cols="20%,*"><frame src="/menu">'
    '<frame src="/p1"><noframes><body><a href="/menu">menu</a></body></noframes></frameset></html>'
)
_META_REFRESH = '<HTML><HEAD><META HTTP-EQUIV=REFRESH CONTENT="0; URL=/p1"></META></HEAD></HTML>'
_MENU = page("Menu", "/p1", "/p2", "/p3")
_TEXTS = {
    "/de": "Die alten Häuser und die Gärten der Stadt",
    "/fr": "Les chevaux et les maisons de la ville",
    "/ja": "東京の古い家と庭園について",
    "/ru": "Старые дома и сады города",
    "/en": "The old houses and gardens",
}


@site("frames.test")
def frameset(request):
    return {"/": Reply(_FRAMESET), "/menu": _MENU}.get(request.path) or plain(request)


@site("iframe.test")
def menu_in_an_iframe(request):
    home = page("Home", text='<iframe src="/menu"></iframe>')
    return {"/": home, "/menu": _MENU}.get(request.path) or plain(request)


@site("refresh.test")
def refresh_header(request):
    moved = page("Moved", headers={"Refresh": "0; url=/p1"})
    return moved if request.path == "/" else plain(request)


@site("metarefresh.test")
def meta_refresh(request):
    return Reply(_META_REFRESH) if request.path == "/start" else plain(request)


@site("notype.test")
def missing_or_malformed_content_type(request):
    content_type = "text/html; charset=;;" if request.path == "/p2" else None
    return replace(plain(request), content_type=content_type)


@site("location.test")
def location_header_in_utf8(request):
    if request.path == "/guide":
        return redirect("/путь".encode().decode("latin-1"), 301)
    return plain(request, path="/guide" if unquote(request.path) == "/путь" else None)


@site("noindex.test")
def guide_that_is_not_to_be_indexed(request):
    noindex = '<meta name="robots" content="noindex,follow">'
    return plain(request, head=lambda path: noindex if path == "/guide" else "")


@site("lang.test")
def five_languages(request):
    if request.path == "/":
        return page("Home", *_TEXTS.items(), head='<link rel=alternate hreflang=es href="/es">')
    if request.path not in _TEXTS:
        return page("Casas", "/")
    reply = page(_TEXTS[request.path], *_TEXTS.items(), text=_TEXTS[request.path])
    return replace(reply, body=reply.body.replace("<html>", f'<html lang="{request.path[1:]}">'))


@site("files.test")
def downloads_an_empty_response_and_a_redirect(request):
    replies = {
        "/": page("Files", "/a.zip", "/a.txt", "/empty", "/old"),
        "/a.zip": Reply("PK\x05\x06" + "\0" * 18, content_type="application/zip"),
        "/a.txt": Reply("just text", content_type="text/plain"),
        "/empty": Reply(status=204),
        "/old": redirect("/guide", 301),
    }
    return replies.get(request.path) or plain(request)
