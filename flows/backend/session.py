"""Pointing this process's Prefect client at a server, quietly, for the length of a block.

Prefect reads the environment as it is imported, so it is imported only inside the block.
"""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from ipaddress import ip_address
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from .server import NO_TELEMETRY, Server

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

_PREFECT_LOGGERS = ("prefect", "prefect._internal", "EventsWorker", "APILogWorker")
_SECONDS_TO_DRAIN = 15


@contextmanager
def session(server: Server) -> Iterator["SyncPrefectClient"]:
    """Give a client of ``server``, to which flows that run in the block report as well."""
    variables = {"PREFECT_HOME": str(server.home), **NO_TELEMETRY, **_proxy_bypass(server.api_url)}
    with _environment(variables):
        with _root_logger_kept():
            import httpx
            from prefect import get_client
            from prefect.settings import temporary_settings

        with _silence(), temporary_settings(_settings(server)):
            if not server.foreign:
                server.wait()
            try:
                with get_client(sync_client=True) as client:
                    yield client
            except httpx.HTTPError as error:
                raise server.failure() from error
            finally:
                drain()


def drain() -> None:
    """Send the logs and events that still wait. Else they would fail at exit, with tracebacks."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=_SECONDS_TO_DRAIN)
    EventsWorker.drain_all(timeout=_SECONDS_TO_DRAIN)


def _settings(server: Server) -> dict[Any, object]:
    always = {
        "home": server.home,
        "api.url": server.api_url,
        "cloud.enable_orchestration_telemetry": False,
        "telemetry.enable_resource_metrics": False,
        "client.server_version_check_enabled": False,
    }
    # On loopback, a server that does not answer within seconds is not coming back.
    own = {"client.csrf_support_enabled": False, "client.max_retries": 2}
    return always if server.foreign else always | own


def _proxy_bypass(url: str) -> dict[str, str]:
    """Exempt the server's port alone, so that a crawl of loopback still obeys the variables."""
    address = urlsplit(url)
    exempt = os.environ.get("no_proxy", os.environ.get("NO_PROXY", ""))
    if exempt.strip() == "*" or not _is_loopback(address.hostname or ""):
        return {}
    return {"no_proxy": ",".join(filter(None, [exempt, address.netloc.rpartition("@")[2]]))}


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)


@contextmanager
def _root_logger_kept() -> Iterator[None]:
    """Importing Prefect sets up the root logger, which is the calling program's own affair."""
    root = logging.getLogger()
    handlers, level = list(root.handlers), root.level
    try:
        yield
    finally:
        root.handlers = handlers
        root.setLevel(level)


@contextmanager
def _silence() -> Iterator[None]:
    """Keep Prefect's own log off the terminal, unless asked for. It still reaches the UI."""
    asked = "PREFECT_LOGGING_LEVEL" in os.environ
    loggers = [] if asked else [logging.getLogger(name) for name in _PREFECT_LOGGERS]
    before = [(logger, logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        yield
    finally:
        for logger, handlers, propagate in before:
            logger.handlers, logger.propagate = handlers, propagate
