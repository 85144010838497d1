"""Everything that a shard of a crawl needs to know, in a form that can be sent to it.

What a crawl sets out to do. Two commands with the same plan are the same crawl.
"""

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote_to_bytes
from urllib.request import getproxies

from sqlalchemy import URL

from ...errors import InputError, UsageError
from ...storage.sql.address import hide_password
from ..options import CrawlOptions, check_proxy
from ..urls import parse_url, parse_url_with_credentials
from .url_records import host_of, origin_of

# The others, such as the delay or the number of pages, may change when a crawl is resumed.
_DEFINING_OPTIONS = (
    "scope",
    "max_depth",
    "order",
    "include",
    "exclude",
    "sitemaps",
    "allow_private",
    "max_redirects",
    "max_links_per_page",
    "max_url_length",
    "max_repeated_segments",
    "max_query_variants",
    "max_pages_per_host",
)


@dataclass(frozen=True, slots=True)
class Plan:
    """The seeds without their credentials, which are kept apart by origin."""

    key: str
    seeds: list[str]
    options: CrawlOptions
    credentials: dict[str, str] = field(repr=False)


def make_plan(seeds: Sequence[str], options: CrawlOptions) -> Plan:
    urls: dict[str, None] = {}
    credentials: dict[str, str] = {}
    for seed in [seeds] if isinstance(seeds, str) else seeds:
        url = parse_url(seed)
        if url is None:
            raise UsageError(
                f"the seed {hide_password(seed)!r} is not an http or https URL.",
                "Write it as https://example.org/.",
            )
        urls[url] = None
        if "@" in seed and (login := _authorization(seed)):
            # Sites move their visitors from http to https; the other way would expose the password.
            credentials[origin_of(url)] = credentials[f"https://{host_of(url)}"] = login
    if not urls:
        raise UsageError("there is no seed to start from.", "Give a URL, or a file with --seeds.")
    definition = json.dumps([sorted(urls), [getattr(options, name) for name in _DEFINING_OPTIONS]])
    key = hashlib.sha256(definition.encode()).hexdigest()[:16]
    if options.scrapy_settings:
        options = replace(options, scrapy_settings=options.scrapy_settings.resolve())
    return Plan(key, list(urls), options, credentials)


def check_surroundings(options: CrawlOptions) -> None:
    """Refuse now what would otherwise fail every request."""
    if options.scrapy_settings and not options.scrapy_settings.is_file():
        raise InputError(
            f"there is no file of Scrapy settings at {options.scrapy_settings}.",
            "Give --scrapy-settings the path of a Python file.",
        )
    for scheme, proxy in getproxies().items():
        if scheme in ("http", "https") and not options.proxy:
            check_proxy(proxy, f"the variable {scheme}_proxy")


def _authorization(seed: str) -> str | None:
    authority = host_of(parse_url_with_credentials(seed) or "//")
    user, _, password = authority.rpartition("@")[0].partition(":")
    login = base64.b64encode(unquote_to_bytes(f"{user}:{password}")).decode()
    return f"Basic {login}" if user or password else None


@dataclass(frozen=True, slots=True)
class ShardSpec:
    """The hosts whose fingerprint leaves the remainder ``shard`` when divided by ``shards``.

    ``credentials`` maps an origin to its ``Authorization`` header, and ``database`` may hold a
    password, so a job travels through pipes and is never written down.
    """

    name: str
    folder: Path
    options: CrawlOptions
    seed_hosts: frozenset[str] = field(repr=False)
    credentials: dict[str, str] = field(repr=False)
    database: URL | None = field(repr=False)
    earlier: tuple[Path, ...] = ()
    """The recordings that revisits may refer to, the most promising first."""
    shard: int = 0
    shards: int = 1
    remote: bool = False
    """Whether it runs away from the process that leads the crawl."""

    @property
    def draft(self) -> Path:
        """The recording, until it is finished."""
        return self.folder / "recording"

    @property
    def lock(self) -> Path:
        """Held by the process that runs the shard."""
        return self.folder / f"shard-{self.shard}.lock"
