"""Authentication, and the security headers of every response."""

import hashlib
import hmac
import re
from urllib.parse import parse_qs

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse
from starlette.middleware.base import RequestResponseEndpoint

from ...flows.backend.loopback import is_loopback
from .rendering import is_api, problem, render

_COOKIE = "anchorrank-access"
_MAX_FORM_BYTES = 4096
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
}


class AuthMiddleware:
    """Requires the token if there is one, and otherwise a loopback name in the ``Host`` header.

    The second check prevents DNS rebinding: a web page can make its own name resolve to
    127.0.0.1, but its requests then carry that name.
    """

    def __init__(self, token: str) -> None:
        self._token = token.encode(errors="surrogateescape")
        # Browsers send a cookie to every port of a host, so it must not be the token itself.
        self._cookie = hmac.new(self._token, _COOKIE.encode(), hashlib.sha256).hexdigest()

    async def __call__(self, request: Request, call_next: RequestResponseEndpoint) -> Response:
        response = await self._check(request) or await call_next(request)
        response.headers.update(_HEADERS)
        return response

    async def _check(self, request: Request) -> Response | None:
        if not self._token:
            reason = "This explorer serves only localhost. Other host names need a token."
            return None if is_local(request) else PlainTextResponse(reason, 400)
        if request.scope["path"].startswith("/static/") or self._is_authenticated(request):
            return None
        if request.method == "POST" and hmac.compare_digest(
            await _posted_token(request), self._token
        ):
            return self._sign_in(request)
        if is_api(request):
            response = problem(request, 401, "no valid token.", "Send Authorization: Bearer TOKEN.")
        else:
            response = render(request, "sign_in.html", 401, refused=request.method == "POST")
        response.headers["WWW-Authenticate"] = "Bearer"
        return response

    def _is_authenticated(self, request: Request) -> bool:
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return hmac.compare_digest(given.strip().encode("latin-1"), self._token)
        return hmac.compare_digest(request.cookies.get(_COOKIE, "").encode(), self._cookie.encode())

    def _sign_in(self, request: Request) -> Response:
        """The form was posted to the requested page, so redirect to the same URL."""
        response = RedirectResponse(f"?{request.url.query}", 303)
        secure = request.url.scheme == "https"
        response.set_cookie(_COOKIE, self._cookie, httponly=True, samesite="lax", secure=secure)
        return response


def is_local(request: Request) -> bool:
    """Return whether the request names this server by a loopback name."""
    return is_loopback(re.sub(r":\d+$", "", request.headers.get("Host", "")))


async def _posted_token(request: Request) -> bytes:
    """Read the token from a sign-in form. A form that is too long has none."""
    form = b""
    async for chunk in request.stream():
        if len(form := form + chunk) > _MAX_FORM_BYTES:
            return b""
    return parse_qs(form.decode(errors="replace")).get("token", [""])[0].strip().encode()
