"""Pointing this process's Prefect client at a server, quietly, for the length of a block.

Prefect reads the environment as it is imported, so it is imported only inside the block.
"""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from .loopback import is_loopback
from .server import NO_TELEMETRY, Server

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

_PREFECT_LOGGERS = ("prefect", "prefect._internal", "EventsWorker", "APILogWorker")
# Importing Prefect sets these up too, though they belong to the calling program or the explorer.
_OTHERS_LOGGERS = ("", "uvicorn", "fastapi")
_SECONDS_TO_DRAIN = 15
# There, a server that does not answer within seconds is not coming back.
_RETRIES_ON_LOOPBACK = 2


@contextmanager
def session(server: Server) -> Iterator["SyncPrefectClient"]:
    """Give a client of ``server``, to which flows that run in the block report as well.

    The server may still be starting: import what is needed, and then call its ``wait``.
    """
    variables = {"PREFECT_HOME": str(server.home), **NO_TELEMETRY, **_proxy_bypass(server.api_url)}
    with _environment(variables):
        with _restored(_OTHERS_LOGGERS):
            import httpx
            from prefect import get_client
            from prefect.settings import temporary_settings

        with _silence(), temporary_settings(_settings(server)), _events_delivered(server):
            try:
                with get_client(sync_client=True) as client:
                    yield client
            except httpx.HTTPStatusError as error:
                raise server.refusal(error.response.status_code, error.response.text) from error
            except httpx.HTTPError as error:
                raise server.failure() from error


@contextmanager
def _events_delivered(server: Server) -> Iterator[None]:
    """Send what still waits when the block ends. Else it would fail at exit, with tracebacks."""
    from prefect.events.clients import PrefectEventsClient
    from prefect.events.worker import EventsWorker, emit_events_to_cloud
    from prefect.logging.handlers import APILogWorker

    if not emit_events_to_cloud():
        # An event that fails is sent again with the next one. By default each would also be tried
        # for eight seconds, so that a run whose server has gone could not exit for many minutes.
        EventsWorker.set_client_override(
            PrefectEventsClient, api_url=server.api_url, reconnection_attempts=2
        )
    try:
        yield
    finally:
        APILogWorker.drain_all(timeout=_SECONDS_TO_DRAIN)
        EventsWorker.drain_all(timeout=_SECONDS_TO_DRAIN)
        EventsWorker.set_client_override(None)


def _settings(server: Server) -> dict[Any, object]:
    always = {
        "home": server.home,
        "api.url": server.api_url,
        "cloud.enable_orchestration_telemetry": False,
        "telemetry.enable_resource_metrics": False,
        "client.server_version_check_enabled": False,
    }
    own = {"client.csrf_support_enabled": False, "client.max_retries": _RETRIES_ON_LOOPBACK}
    return always if server.foreign else always | own


def _proxy_bypass(url: str) -> dict[str, str]:
    """Exempt the server's port alone, so that a crawl of loopback still obeys the variables."""
    address = urlsplit(url)
    exempt = os.environ.get("no_proxy", os.environ.get("NO_PROXY", ""))
    if exempt.strip() == "*" or not is_loopback(address.hostname or ""):
        return {}
    return {"no_proxy": ",".join(filter(None, [exempt, address.netloc.rpartition("@")[2]]))}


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
def _silence() -> Iterator[None]:
    """Keep Prefect's own log off the terminal, unless asked for. It still reaches the UI."""
    asked = "PREFECT_LOGGING_LEVEL" in os.environ
    with _restored(_PREFECT_LOGGERS) as loggers:
        for logger in loggers:
            logger.handlers = [logging.StreamHandler() if asked else logging.NullHandler()]
            logger.propagate = False
        # This decides whether Prefect complains of each log line that it could not send.
        before, logging.raiseExceptions = logging.raiseExceptions, asked
        try:
            yield
        finally:
            logging.raiseExceptions = before


@contextmanager
def _restored(names: Sequence[str]) -> Iterator[list[logging.Logger]]:
    loggers = [logging.getLogger(name) for name in names]
    before = [(list(logger.handlers), logger.propagate, logger.level) for logger in loggers]
    try:
        yield loggers
    finally:
        for logger, (handlers, propagate, level) in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate = handlers, propagate
            logger.setLevel(level)
