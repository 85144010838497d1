"""The definition of a crawl (``Plan``), and what each of its shards is given (``ShardSpec``)."""

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote_to_bytes
from urllib.request import getproxies_environment

from sqlalchemy import URL

from ...errors import InputError, UsageError
from ...storage.sql.address import hide_password
from ..options import CrawlOptions, check_proxy, flag_of
from ..urls import parse_url, parse_url_with_credentials
from .url_records import host_of, origin_of

# The other options, such as the delay or the number of pages, may change when a crawl is resumed.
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
# These count only if they are set, so the key of a crawl that version 1.0 began stays the same.
_DEFINING_IF_SET = ("follow_traps", "render", "spider", "check_external")
# For the same reason, "no limit" has the key of the limit that was the default in version 1.0.
_FORMER_MAX_QUERY_VARIANTS = 200
_FILE_OPTIONS = {
    "scrapy_settings": ("file of Scrapy settings", "myproject/settings.py"),
    "spider": ("spider file", "myproject/spiders/products.py"),
}


@dataclass(frozen=True, slots=True)
class UrlIdentity:
    """Which spellings of a URL count as one page. The fields are those of ``SnapshotOptions``."""

    exact_urls: bool = False
    strip_param: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Plan:
    """What a crawl sets out to do. Two commands whose plans have one ``key`` are the same crawl.

    The seeds have no credentials. Those are kept in ``credentials``, by origin.
    """

    key: str
    seeds: list[str]
    options: CrawlOptions
    credentials: dict[str, str] = field(repr=False)
    identity: UrlIdentity = UrlIdentity()


@dataclass(frozen=True, slots=True)
class ShardSpec:
    """One shard of a crawl: the hosts whose fingerprint modulo ``shards`` equals ``shard``.

    ``credentials`` maps an origin to its ``Authorization`` header, and ``database`` may hold a
    password, so a spec is sent through pipes and never written to a file.
    """

    name: str
    folder: Path
    options: CrawlOptions
    seeds: Sequence[str] = field(default=(), repr=False)
    credentials: dict[str, str] = field(default_factory=dict, repr=False)
    database: URL | None = field(default=None, repr=False)
    identity: UrlIdentity = UrlIdentity()
    earlier: tuple[Path, ...] = ()
    """The recordings that revisits may refer to, the most promising first."""
    shard: int = 0
    shards: int = 1
    remote: bool = False
    """Whether the shard runs on a worker, away from the crawl's leader."""
    external: bool = False
    """Whether this round checks the URLs outside the scope, for ``--check-external``."""

    @property
    def workspace(self) -> Path:
        """The workspace's folder, in which ``folder`` is one of the unfinished crawls."""
        return self.folder.parents[1]

    @property
    def draft(self) -> Path:
        """The folder of the recording until it is finished."""
        return self.folder / "recording"

    @property
    def lock(self) -> Path:
        """The lock that the shard's process holds."""
        return self.folder / f"shard-{self.shard}.lock"


def new_crawl_name() -> str:
    """A name that sorts by the time at which the crawl started."""
    return datetime.now(UTC).strftime("%Y%m%d-%H%M%S-%f")


def make_plan(
    seeds: Sequence[str], options: CrawlOptions, identity: UrlIdentity = UrlIdentity()
) -> Plan:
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
            # Sites move their visitors from http to https. The reverse would expose the password.
            credentials[origin_of(url)] = credentials[f"https://{host_of(url)}"] = login
    if not (urls or options.spider):
        raise UsageError("there is no seed to start from.", "Give a URL, or a file with --seeds.")
    options = replace(
        options,
        scrapy_settings=options.scrapy_settings and options.scrapy_settings.resolve(),
        spider=options.spider and options.spider.resolve(),
    )
    return Plan(_key(sorted(urls), options, identity), list(urls), options, credentials, identity)


def check_environment(options: CrawlOptions) -> None:
    """Fail at once on anything that would otherwise fail every request."""
    for name, (kind, example) in _FILE_OPTIONS.items():
        if (path := getattr(options, name)) and not path.is_file():
            raise InputError(
                f"there is no {kind} at {path.absolute()}.",
                f"Give {flag_of(name)} the path of a Python file, such as {example}.",
            )
    if options.render and find_spec("playwright") is None:
        raise UsageError(
            "--render needs Playwright, which is not installed.",
            "Install the extra anchorrank[render]: in the project's folder, run "
            '`pip install ".[render]"`.',
        )
    for scheme, proxy in getproxies_environment().items():
        if scheme in ("http", "https") and not options.proxy:
            check_proxy(proxy, f"the variable {scheme}_proxy")


def _key(seeds: list[str], options: CrawlOptions, identity: UrlIdentity) -> str:
    if options.max_query_variants is None:
        options = replace(options, max_query_variants=_FORMER_MAX_QUERY_VARIANTS)
    values = [getattr(options, name) for name in _DEFINING_OPTIONS]
    values += [[name, value] for name in _DEFINING_IF_SET if (value := getattr(options, name))]
    if identity != UrlIdentity():
        values.append([identity.exact_urls, identity.strip_param])
    return hashlib.sha256(json.dumps([seeds, values], default=str).encode()).hexdigest()[:16]


def _authorization(seed: str) -> str | None:
    authority = host_of(parse_url_with_credentials(seed) or "//")
    user, _, password = authority.rpartition("@")[0].partition(":")
    login = base64.b64encode(unquote_to_bytes(f"{user}:{password}")).decode()
    return f"Basic {login}" if user or password else None
