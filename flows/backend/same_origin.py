"""Keeping the pages of other sites away from a Prefect server, which has no login.

CORS alone does not: a browser still sends their simple requests, and opens their WebSockets.
"""

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send


class SameOrigin:
    """Middleware that refuses a request which a page of another origin has made."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(raw=list(scope.get("headers", ())))
        own = f"http://{headers.get('Host')}"
        refusal = PlainTextResponse("Only the Prefect UI's own pages may ask.", 403)
        await (self._app if headers.get("Origin", own) == own else refusal)(scope, receive, send)
