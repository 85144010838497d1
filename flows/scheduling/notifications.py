"""Sending a message about a scheduled run, through Apprise or to a plain webhook.

A notification URL usually contains a token, so it appears in no message and in no log.
"""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import httpx

from ...errors import UsageError

if TYPE_CHECKING:
    from apprise import NotifyBase

_SCHEME = re.compile(r"(?i)[a-z][a-z0-9]{1,31}(?=://)")
_SECONDS_BEFORE_ATTEMPTS = (0, 2, 10)
_SECONDS_TO_SEND = 10
_LOGGERS_THAT_SHOW_URLS = ("apprise", "httpx", "urllib3.connectionpool")

logger = logging.getLogger(__name__)


def check_url(url: str) -> None:
    """Refuse a URL that no message could be sent to. Nothing is contacted."""
    with _silenced():
        if not (_apprise_service(url) or _is_webhook(url)):
            raise UsageError(
                "--notify is not a webhook or a URL that Apprise can send to.",
                "Give a URL such as https://example.org/hook, slack://TOKEN/CHANNEL, ntfy://TOPIC "
                "or mailtos://USER:PASSWORD@example.org.",
            )


def mask_url(url: str) -> str:
    """Return only the scheme. In Apprise's URLs, even the host can be a token."""
    scheme = _SCHEME.match(url)
    return f"{scheme[0].lower()}://***" if scheme else "***"


def notify(url: str, title: str, body: str) -> None:
    """Send a message, with two retries. A failure is logged, and never raised."""
    for seconds in _SECONDS_BEFORE_ATTEMPTS:
        time.sleep(seconds)
        with _silenced():
            problem = _send(url, title, body)
        if problem is None:
            return
    logger.warning("could not send the notification to %s: %s.", mask_url(url), problem)


def _send(url: str, title: str, body: str) -> str | None:
    """Return None if the message was delivered, or else the cause, without the URL."""
    from apprise import Apprise, NotifyType

    if service := _apprise_service(url):
        delivered = Apprise(service).notify(body, title, NotifyType.FAILURE, body_format="text")
        return None if delivered else "the service did not accept it, or could not be reached"
    # Chat servers read "text". The other keys are those of Apprise's json:// messages.
    message = {"title": title, "message": body, "type": "failure", "text": f"{title}\n{body}"}
    try:
        response = httpx.post(url, json=message, timeout=_SECONDS_TO_SEND)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return type(error).__name__
    return None if response.is_success else f"status {response.status_code}"


def _apprise_service(url: str) -> "NotifyBase | None":
    """Apprise also recognises the https:// webhooks of Slack, Discord and some other services."""
    from apprise import Apprise

    return Apprise.instantiate(url)


def _is_webhook(url: str) -> bool:
    try:
        parts = httpx.URL(url)
    except httpx.InvalidURL:
        return False
    return parts.scheme in ("http", "https") and bool(parts.host)


@contextmanager
def _silenced() -> Iterator[None]:
    loggers = {each: each.disabled for each in map(logging.getLogger, _LOGGERS_THAT_SHOW_URLS)}
    for each in loggers:
        each.disabled = True
    try:
        yield
    finally:
        for each, disabled in loggers.items():
            each.disabled = disabled
