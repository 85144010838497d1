"""Make the requests of rendered pages keep each host's delay."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

_KEPT_HOSTS = 1000


@dataclass(slots=True)
class _Host:
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    last_response: float = float("-inf")


class Pacer:
    """Lets one request at a time go to a host that has a delay."""

    def __init__(self) -> None:
        self._hosts: dict[str, _Host] = {}

    def note_response(self, host: str) -> None:
        """Start the delay after a response that the crawler has fetched by itself."""
        self._host(host).last_response = time.monotonic()

    @asynccontextmanager
    async def turn(self, host: str, delay: float) -> AsyncIterator[None]:
        """Wait until a request may be sent, which the block then does."""
        if not delay:
            yield
            return
        state = self._host(host)
        async with state.turn:
            while (seconds := state.last_response + delay - time.monotonic()) > 0:
                await asyncio.sleep(seconds)
            try:
                yield
            finally:
                state.last_response = time.monotonic()

    def _host(self, name: str) -> _Host:
        self._hosts[name] = state = self._hosts.pop(name, None) or _Host()
        if len(self._hosts) > _KEPT_HOSTS:
            del self._hosts[next(iter(self._hosts))]
        return state
