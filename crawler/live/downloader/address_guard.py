"""The guard against SSRF: no link or redirect may lead into the crawler's own network."""

import asyncio
import socket
import time
from collections.abc import Collection
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from aiohttp.abc import AbstractResolver, ResolveResult
from aiohttp.resolver import ThreadedResolver
from scrapy import Request
from scrapy.utils.httpobj import urlparse_cached

GUARD = "anchorrank_guard"
"""The key in ``Request.meta`` of the crawl's ``PublicAddressResolver``."""

_NETWORKS_WITH_EMBEDDED_IPV4 = tuple(map(ip_network, ("::ffff:0:0/96", "::/96", "64:ff9b::/96")))
_CACHED_NAMES = 10_000
_CACHE_SECONDS = 300


class PrivateAddressError(Exception):
    """A request was not sent, because it would have gone to an address that is not public."""


@lru_cache(maxsize=_CACHED_NAMES)
def is_private(name: str) -> bool:
    """Whether a host name or address is known, without DNS, not to be on the public internet.

    >>> from anchorrank.crawler.live.downloader.address_guard import is_private
    >>> [is_private(name) for name in ("db.localhost", "::ffff:10.0.0.1", "example.org")]
    [True, True, False]
    """
    if name.rstrip(".").rpartition(".")[2] == "localhost":
        return True
    try:
        address = _unwrapped(ip_address(name))
    except ValueError:
        return False
    is_site_local = isinstance(address, IPv6Address) and address.is_site_local
    return not address.is_global or address.is_multicast or address.is_reserved or is_site_local


def _unwrapped(address: IPv4Address | IPv6Address) -> IPv4Address | IPv6Address:
    if isinstance(address, IPv4Address):
        return address
    if any(address in network for network in _NETWORKS_WITH_EMBEDDED_IPV4):
        return IPv4Address(address.packed[-4:])
    return address.sixtofour or address


class PublicAddressResolver(AbstractResolver):
    """A resolver that returns private addresses only for the seeds' own hosts.

    Connections go to exactly the addresses that it has checked, so a name cannot pass the check
    and then point elsewhere (DNS rebinding).
    """

    def __init__(self, seed_hosts: Collection[str], allow_private: bool) -> None:
        self._seed_hosts = seed_hosts
        self._allow_private = allow_private
        self._cache: dict[tuple[str, int], tuple[float, list[ResolveResult]]] = {}

    async def check(self, name: str, port: int, *, proxied: bool) -> None:
        """Raise if a request may not go there. A proxy resolves names itself."""
        if self._permits(name, port):
            return
        if is_private(name):
            raise PrivateAddressError(name)
        if not proxied:
            await self.resolve(name, port)

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_UNSPEC
    ) -> list[ResolveResult]:
        expiry, results = self._cache.get((host, port), (0.0, []))
        if expiry <= time.monotonic():
            results = await ThreadedResolver(asyncio.get_running_loop()).resolve(host, port, family)
            if len(self._cache) >= _CACHED_NAMES:
                self._cache.clear()
            self._cache[host, port] = (time.monotonic() + _CACHE_SECONDS, results)
        if not self._permits(host, port) and any(is_private(each["host"]) for each in results):
            raise PrivateAddressError(host)
        return results

    async def close(self) -> None:
        self._cache.clear()

    def _permits(self, name: str, port: int) -> bool:
        host = f"[{name}]" if ":" in name else name
        return (
            self._allow_private
            or f"{host}:{port}" in self._seed_hosts
            or (port in (80, 443) and host in self._seed_hosts)
        )


class AddressCheck:
    """The last downloader middleware, so that it sees the final URL and proxy of a request."""

    async def process_request(self, request: Request) -> None:
        if guard := request.meta.get(GUARD):
            await check_address(guard, request, request.meta["download_timeout"])


async def check_address(guard: PublicAddressResolver, request: Request, timeout: float) -> None:
    """Raise ``PrivateAddressError`` if a request may not be sent."""
    url = urlparse_cached(request)
    port = url.port or (443 if url.scheme == "https" else 80)
    proxied = bool(request.meta.get("proxy"))
    # Behind a proxy nothing is looked up, so no timer is needed.
    async with asyncio.timeout(None if proxied else timeout):
        await guard.check(url.hostname or "", port, proxied=proxied)
