"""What can be decided from a URL alone: the scope, the user's patterns and the limits on URLs."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from ...domains import domain_name, host_name
from ...options import CrawlOptions, Scope
from ...url_normaliser import normalise_spelling
from ..url_records import FrontierUrl, Outcome, host_of, path_of

_FILE_NAME = re.compile(r"\.[A-Za-z][A-Za-z0-9]{1,4}$")


def site_of(host: str, scope: Scope) -> str:
    """Return what a host must share with a seed's host to be in scope.

    >>> from anchorrank.crawler.live.policy.scope import site_of
    >>> site_of("www.example.org:8080", "hosts"), site_of("docs.example.co.uk", "domains")
    ('example.org:8080', 'example.co.uk')
    """
    if scope == "web":
        return ""
    return domain_name(host) if scope == "domains" else host_name(host)


def seed_folder(url: str) -> str:
    """Return the folder that ``--scope paths`` stays in for a seed.

    >>> from anchorrank.crawler.live.policy.scope import seed_folder
    >>> seed_folder("http://www.a.test/blog"), seed_folder("http://a.test/blog/index.html")
    ('a.test/blog/', 'a.test/blog/')
    """
    path = normalise_spelling(path_of(url))
    folder = path.rpartition("/")[0] if _FILE_NAME.search(path) else path.removesuffix("/")
    return f"{host_name(url)}{folder}/"


def enclosing_folders(url: str) -> Iterator[str]:
    """Every folder that a URL is in or names, spelt as ``seed_folder`` spells it."""
    folder = host_name(url)
    for segment in normalise_spelling(path_of(url)).removesuffix("/").split("/"):
        folder += f"{segment}/"
        yield folder


class SeedPaths:
    """Notices the first page that is on a seed's host but outside the seeds' folders."""

    def __init__(self, seeds: Iterable[str]) -> None:
        self._folders: set[str] = set()
        self._example_by_host: dict[str, str] = {}
        for seed in seeds:
            self.add(seed)

    def add(self, seed: str) -> None:
        self._folders.add(folder := seed_folder(seed))
        self._example_by_host.setdefault(host_name(seed), folder)

    def folder_left_by(self, url: str) -> str | None:
        folder = self._example_by_host.get(host_name(host_of(url)))
        return folder if folder and self._folders.isdisjoint(enclosing_folders(url)) else None


def refusal(target: FrontierUrl, options: CrawlOptions, external: bool = False) -> Outcome | None:
    """Return the reason why the options rule a URL out, if they do."""
    url = target.url
    if len(url) > options.max_url_length:
        return Outcome.MAX_URL_LENGTH
    if target.hops > options.max_redirects:
        return Outcome.MAX_REDIRECTS
    if matches_any(options.exclude, url):
        return Outcome.EXCLUDED
    if target.seed or target.sitemap or external:
        return None
    if options.include and not matches_any(options.include, url):
        return Outcome.EXCLUDED
    if _has_repeats(url, options.max_repeated_segments):
        return Outcome.MAX_REPEATED_SEGMENTS
    return None


def matches_any(patterns: tuple[str, ...], url: str) -> bool:
    return any(re.search(pattern, url) for pattern in patterns)


def _has_repeats(url: str, limit: int) -> bool:
    segments = url.partition("?")[0].split("/")[3:]
    return len(segments) > limit and max(Counter(segments).values()) > limit
