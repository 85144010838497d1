"""Keeping the pages of other sites away from a Prefect server, which has no login.

CORS alone does not: a browser still sends their simple requests, and opens their WebSockets.

Letting a request wait its turn when Prefect's SQLite database is locked.

Prefect's transactions read before they write. SQLite then does not wait for another writer, such
as one of the server's own services, but fails at once, and Prefect answers 503. Its Python client
asks again seconds later; a person who has pressed a button in the UI just sees an error.
"""

import asyncio
import time

from prefect.server.api.server import is_client_retryable_exception
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SECONDS_TO_TRY = 30
_SECONDS_BETWEEN_TRIES = 0.05


class LockRetries:
    """Middleware that repeats a request which Prefect has rolled back and calls worth repeating."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = [await receive()]
        while request[-1].get("more_body"):
            request.append(await receive())
        deadline = time.monotonic() + _SECONDS_TO_TRY
        while time.monotonic() < deadline:
            try:
                return await self._attempt(scope, request, receive, send)
            except Exception as error:
                if not is_client_retryable_exception(error):
                    raise
            await asyncio.sleep(_SECONDS_BETWEEN_TRIES)
        return await self._app(scope, _replaying(request, receive), send)

    async def _attempt(
        self, scope: Scope, request: list[Message], receive: Receive, send: Send
    ) -> None:
        """Prefect sends its 503 before it raises the error, so that answer is held back."""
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
    """Middleware that refuses a request which a page of another origin has made."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(raw=list(scope.get("headers", ())))
        own = f"http://{headers.get('Host')}"
        refusal = PlainTextResponse("Only the Prefect UI's own pages may ask.", 403)
        await (self._app if headers.get("Origin", own) == own else refusal)(scope, receive, send)
