"""ASGI middleware for the workspace's Prefect server."""

import asyncio
import time

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .prefect_internals import is_retryable

_SECONDS_TO_RETRY = 30
_SECONDS_BETWEEN_ATTEMPTS = 0.05


class LockRetries:
    """Retry a request while the server's SQLite database is locked.

    Prefect's transactions read before they write. SQLite then fails at once instead of waiting for
    another writer, and Prefect responds with 503. Its Python client retries seconds later, but a
    person who has pressed a button in the UI just sees an error.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = [await receive()]
        while request[-1].get("more_body"):
            request.append(await receive())
        deadline = time.monotonic() + _SECONDS_TO_RETRY
        while time.monotonic() < deadline:
            try:
                return await self._attempt(scope, request, receive, send)
            except Exception as error:
                if not is_retryable(error):
                    raise
            await asyncio.sleep(_SECONDS_BETWEEN_ATTEMPTS)
        return await self._app(scope, _replaying(request, receive), send)

    async def _attempt(
        self, scope: Scope, request: list[Message], receive: Receive, send: Send
    ) -> None:
        """Prefect sends its 503 before it raises the error, so that response is withheld."""
        held: list[Message] = []

        async def hold_refusal(message: Message) -> None:
            if held or message.get("status") == 503:
                held.append(message)
            else:
                await send(message)

        await self._app(dict(scope), _replaying(request, receive), hold_refusal)
        for message in held:
            await send(message)


def _replaying(request: list[Message], receive: Receive) -> Receive:
    unread = iter(request)

    async def replay() -> Message:
        return next(unread, None) or await receive()

    return replay


class SameOrigin:
    """Refuse cross-origin requests, because the server has no login.

    CORS alone is not enough: a browser still sends the simple requests of another site's pages,
    and opens their WebSockets.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(raw=list(scope.get("headers", ())))
        own = f"http://{headers.get('Host')}"
        refusal = PlainTextResponse("Cross-origin requests are not allowed.", 403)
        await (self._app if headers.get("Origin", own) == own else refusal)(scope, receive, send)
