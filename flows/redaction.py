"""Keeping passwords, tokens and cookies out of everything that Prefect or a schedule stores."""

import re
from dataclasses import replace
from typing import Any

from ..storage.io.locations import without_credentials
from ..storage.sql.address import hide_password
from .jobs import Job

_MASKED_PASSWORD = re.compile(r"(?i):\*\*\*(?=@)|(?<=[?&])(password|passwd|pwd)=\*\*\*&?")
_PROXY_LOGIN = re.compile(r"^(?P<scheme>[\w+]+://)?.*@", re.DOTALL)
_URL_PASSWORD = re.compile(r"(?<=://)([^\s/:@]*:)[^\s/]*(?=@)")
_SECRET_PARAMETER = re.compile(
    r"(?i)([?&](?:[\w-]*(?:token|secret|signature|password|credential|api[_-]?key)|key|sig)=)"
    r"[^\s&#\"']+"
)
# As in a request ("Cookie: a=b"), or in the repr of a dict or of Scrapy's headers.
_SECRET_HEADER = re.compile(
    r"""(?i)\b((?:(?:set-)?cookie|(?:proxy-)?authorization)['"]?: *)[^\r\n]+"""
)


def redact_database(url: str | None) -> str | None:
    """Return a database URL without its password, which PostgreSQL then reads from PGPASSWORD."""
    return url and _MASKED_PASSWORD.sub("", hide_password(url)).rstrip("?&")


def with_database_password(stored: str | None, given: str | None) -> str | None:
    """Choose between a stored URL and the one given to ``serve``, which may have the password."""
    return given if not stored or stored == redact_database(given) else stored


def redact_job(job: Job) -> Job:
    """Return the job without the credentials of its sources and of its proxy."""
    proxy = job.crawl.proxy and _PROXY_LOGIN.sub(r"\g<scheme>", job.crawl.proxy)
    sources = tuple(map(without_credentials, job.sources))
    return replace(job, sources=sources, crawl=replace(job.crawl, proxy=proxy))


def redact_parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    """Return a flow's parameters without credentials. They need not have been validated yet."""
    return {name: _redact_value(name, value) for name, value in parameters.items()}


def redact_text(text: str) -> str:
    """Mask the passwords and tokens in URLs, and the values of cookie and authorization headers."""
    for pattern in (_URL_PASSWORD, _SECRET_PARAMETER, _SECRET_HEADER):
        text = pattern.sub(r"\1***", text)
    return text


def _redact_value(name: str, value: Any) -> Any:
    match value:
        case Job():
            return redact_job(value)
        case dict():
            return redact_parameters(value)
        case list() | tuple():
            return [_redact_value(name, item) for item in value]
        case str() if name == "db":
            return redact_database(value)
        case str() if name == "proxy":
            return _PROXY_LOGIN.sub(r"\g<scheme>", value)
        case str() if name == "sources":
            return without_credentials(value)
    return value
