"""The proxy, which hands each request to the function that is registered for its host."""

from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import parse_qs, urlsplit

from support.sites import Reply, Web, self_signed_certificate, serve

SITES = {}
NOT_FOUND = Reply("<title>404</title>gone", status=404)

_WITH_ROBOTS_TXT = set()


@dataclass(frozen=True)
class Request:
    """``params`` holds the first value of each parameter of the ``query``."""

    web: Web
    method: str
    host: str
    path: str
    query: str
    params: dict[str, str]
    cookie: str
    body: bytes

    @property
    def night(self):
        return self.web.night


def site(*hosts, robots_txt=False):
    """Register a function from ``Request`` to ``Reply``, and say if it also serves robots.txt."""

    def register(function):
        SITES.update(dict.fromkeys(hosts, function))
        _WITH_ROBOTS_TXT.update(hosts if robots_txt else ())
        return function

    return register


@contextmanager
def wildweb():
    """Serve every site, over http and https. ``web.replies`` takes further addresses."""

    def dispatch(hit):
        url = urlsplit(hit.address)
        lacks_file = url.path == "/robots.txt" and url.hostname not in _WITH_ROBOTS_TXT
        if url.hostname not in SITES or url.path == "/favicon.ico" or lacks_file:
            return NOT_FOUND
        params = {name: values[0] for name, values in parse_qs(url.query).items()}
        cookie = hit.headers.get("Cookie", "")
        request = Request(
            web, hit.method, url.hostname, url.path, url.query, params, cookie, hit.body
        )
        return SITES[url.hostname](request)

    with self_signed_certificate() as certificate, serve({"*": dispatch}, certificate) as web:
        web.night = 1
        yield web
