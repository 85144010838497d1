"""Keeping passwords out of whatever Prefect or a schedule stores."""

import re
from dataclasses import replace

from ..storage.io.locations import without_credentials
from ..storage.sql.address import hide_password
from .jobs import Job

_HIDDEN = re.compile(r"(?i):\*\*\*(?=@)|(?<=[?&])(password|passwd|pwd)=\*\*\*&?")
_LOGIN = re.compile(r"^(?P<scheme>[\w+]+://)?.*@", re.DOTALL)
_IN_PROSE = re.compile(r"(?<=://)([^\s/:@]*):[^\s/]*@")


def public_database(url: str | None) -> str | None:
    """The URL without its password, which PostgreSQL then takes from ``PGPASSWORD``."""
    return url and _HIDDEN.sub("", hide_password(url)).rstrip("?&")


def redact_job(job: Job) -> Job:
    """The job without the credentials of its sources and of its proxy."""
    proxy = job.crawl.proxy and _LOGIN.sub(r"\g<scheme>", job.crawl.proxy)
    sources = tuple(map(without_credentials, job.sources))
    return replace(job, sources=sources, crawl=replace(job.crawl, proxy=proxy))


def redact_text(text: str) -> str:
    """A message with stars for the password of any URL in it."""
    return _IN_PROSE.sub(r"\1:***@", text)
