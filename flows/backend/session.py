"""Connecting this process's Prefect client to a server, for the duration of a block.

Prefect reads the environment when it is imported, so it is imported only inside the block.
"""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from .loopback import is_loopback
from .prefect_internals import LOGGERS, delivering_events
from .server import NO_TELEMETRY, Server

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

# Importing Prefect configures these too, although they belong to the caller or to the explorer.
_OTHER_LOGGERS = ("", "uvicorn", "fastapi")
# A server on loopback that does not respond within seconds will not come back.
_RETRIES_ON_LOOPBACK = 2


@contextmanager
def session(server: Server) -> Iterator["SyncPrefectClient"]:
    """Yield a client of ``server``, to which flows that run in the block report as well.

    The server may still be starting: import what is needed, and then call its ``wait``.
    """
    variables = {"PREFECT_HOME": str(server.home), **NO_TELEMETRY, **_proxy_bypass(server.api_url)}
    with _environment(variables):
        with _restored(_OTHER_LOGGERS):
            import httpx
            from prefect import get_client
            from prefect.settings import temporary_settings

        with (
            _quiet_logging(),
            temporary_settings(_settings(server)),
            delivering_events(server.api_url),
        ):
            try:
                with get_client(sync_client=True) as client:
                    yield client
            except httpx.HTTPStatusError as error:
                raise server.status_error(
                    error.response.status_code, error.response.text
                ) from error
            except httpx.HTTPError as error:
                raise server.connection_error() from error


def _settings(server: Server) -> dict[Any, object]:
    always = {
        "home": server.home,
        "api.url": server.api_url,
        "cloud.enable_orchestration_telemetry": False,
        "telemetry.enable_resource_metrics": False,
        "client.server_version_check_enabled": False,
    }
    own = {
        "client.csrf_support_enabled": False,
        "client.max_retries": _RETRIES_ON_LOOPBACK,
        # The server speaks plain HTTP, yet each new client would load all certificates.
        "api.tls_insecure_skip_verify": True,
    }
    return always if server.is_external else always | own


def _proxy_bypass(url: str) -> dict[str, str]:
    """Exempt only the server's port, so that a crawl of loopback still obeys the proxy variables.

    This is needed even if no variable is set. On macOS and Windows, ``getproxies`` falls back to
    the system's proxies unless the environment has a proxy variable, and ``no_proxy`` is one.
    """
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
def _quiet_logging() -> Iterator[None]:
    """Keep Prefect's own log off the terminal, unless it is requested. It still reaches the UI."""
    asked = "PREFECT_LOGGING_LEVEL" in os.environ
    with _restored(LOGGERS) as loggers:
        for logger in loggers:
            logger.handlers = [logging.StreamHandler() if asked else logging.NullHandler()]
            logger.propagate = False
        # This decides whether Prefect complains about each log line that it could not send.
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
