"""Scrapy's cookie middleware, with a bounded jar that survives an interrupted crawl."""

import json
import os
import time
from collections import defaultdict
from contextlib import suppress
from functools import cache
from http.cookiejar import Cookie, DefaultCookiePolicy
from pathlib import Path

from scrapy import Request
from scrapy.downloadermiddlewares import cookies as scrapy_cookies
from scrapy.http import Response
from scrapy.http.cookies import CookieJar
from scrapy.utils.httpobj import urlparse_cached
from tldextract import TLDExtract

from ....storage.io.atomic import replacing
from .masking import SECRETS
from .set_cookie import normalise_set_cookie

MAX_COOKIES_PER_DOMAIN = 60

_FIELDS = (
    *("version", "name", "value", "port", "port_specified", "domain", "domain_specified"),
    *("domain_initial_dot", "path", "path_specified", "secure", "expires", "discard"),
    *("comment", "comment_url"),
)
# Saving gets slower as the jar grows. It may take a tenth of the time.
_SAVE_INTERVAL_FACTOR = 10


@cache
def use_bundled_suffix_list() -> None:
    """Keep Scrapy's cookie middleware from downloading the public suffix list.

    Scrapy has no setting for this, so its private extractor is replaced.
    """
    scrapy_cookies._split_domain = TLDExtract(
        suffix_list_urls=(), cache_dir=None, include_psl_private_domains=True
    )


class PersistentCookies(scrapy_cookies.CookiesMiddleware):
    """Keeps each site's cookies, and also a ``Cookie`` header that the user has set."""

    def __init__(self, debug: bool = False) -> None:
        # Debugging would write the values to the log.
        super().__init__(debug=False)
        self.jars = defaultdict(_new_jar)
        self._names: dict[str, dict[tuple[str, str], None]] = {}
        self._is_saved = True
        self._next_save = 0.0

    def process_request(self, request: Request) -> Request | Response | None:  # type: ignore[override]
        if not (self.jars or request.cookies):
            return None
        given = request.headers.get("Cookie") or b""
        result: Request | Response | None = super().process_request(request)
        if given:
            pairs = [*(request.headers.get("Cookie") or b"").split(b";"), *given.split(b";")]
            by_name = {pair.partition(b"=")[0].strip(): pair.strip() for pair in pairs if pair}
            request.headers["Cookie"] = b"; ".join(by_name.values())
        return result

    def process_response(self, request: Request, response: Response) -> Request | Response:  # type: ignore[override]
        if "Set-Cookie" not in response.headers:
            return response
        host = urlparse_cached(request).hostname or ""
        headers = (normalise_set_cookie(x, host) for x in response.headers.getlist("Set-Cookie"))
        plain = Response(response.url, headers={"Set-Cookie": list(filter(None, headers))})
        super().process_response(request, plain)
        if not request.meta.get("dont_merge_cookies"):
            for cookie in self.jars[None].make_cookies(plain, request):
                self._count(cookie)
            self._is_saved = False
        return response

    def load(self, folder: Path) -> None:
        """Read the cookies of all shards, whose number may have changed since they were saved."""
        for path in sorted(folder.glob("cookies-*.json"), key=lambda each: each.stat().st_mtime):
            with suppress(ValueError, TypeError):
                for *values, http_only in json.loads(path.read_bytes()):
                    fields = dict(zip(_FIELDS, values, strict=True))
                    cookie = Cookie(**fields, rest={"HttpOnly": ""} if http_only else {})
                    self.jars[None].set_cookie(cookie)
                    self._count(cookie)
                    url = f"http://{cookie.domain.lstrip('.').removesuffix('.local')}/"
                    SECRETS.learn_cookie(url, f"{cookie.name}={cookie.value}".encode(), http_only)

    def save(self, folder: Path, shard: int, *, now: bool = False) -> None:
        """Write the cookies, if they have changed, to a file that only its owner can read."""
        started = time.monotonic()
        if self._is_saved or (started < self._next_save and not now):
            return
        rows = [
            [*(getattr(cookie, name) for name in _FIELDS), is_http_only(cookie)]
            for cookie in self.jars[None]
        ]
        with replacing(folder / f"cookies-{shard}.json") as draft:
            os.close(os.open(draft, os.O_CREAT | os.O_EXCL, 0o600))
            draft.write_text(json.dumps(rows))
        self._is_saved = True
        self._next_save = started + _SAVE_INTERVAL_FACTOR * (time.monotonic() - started)

    def _count(self, cookie: Cookie) -> None:
        """Some sites set a new cookie on every page, until the header is too large for them."""
        names = self._names.setdefault(cookie.domain, {})
        names[cookie.path, cookie.name] = None
        if len(names) > MAX_COOKIES_PER_DOMAIN:
            # The first cookies hold the session, and the latest ones may be awaited.
            del names[dropped := list(names)[MAX_COOKIES_PER_DOMAIN // 2]]
            with suppress(KeyError):
                self.jars[None].clear(cookie.domain, *dropped)


def is_http_only(cookie: Cookie) -> bool:
    return cookie.has_nonstandard_attr("HttpOnly")


def _new_jar() -> CookieJar:
    """By default, a cookie without a domain would also be sent to its host's subdomains."""
    return CookieJar(
        DefaultCookiePolicy(strict_ns_domain=DefaultCookiePolicy.DomainStrictNonDomain)
    )
