"""Resolve a document's ``href`` values to URLs.

A page has hundreds of links, so each step is one pass over all of them. The pages of a site
repeat their links, so resolved URLs are cached for each directory.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from urllib.parse import quote_from_bytes

from ..urls import parse_url
from .charsets import codec_name

_MAX_CACHED_HREFS = 4096
_MAX_CACHED_LENGTH = 512
# Each relative link copies the base URL, so a very long one lowers the limit on links.
_MAX_COPIED_BASE_BYTES = 64 << 20
_OTHER_SCHEME = re.compile(r"[\x00- ]*+(?!https?:)[a-z][a-z0-9+.-]*+:", re.IGNORECASE)
# An empty reference and a bare query keep the base's file name; so does "http:" before either.
_KEEPS_FILE_NAME = re.compile(r"[\x00- ]*(?:[htps\t\n\r]+:[\x00- ]*)?(?:[?#]|$)", re.IGNORECASE)
# Any number of "../", then path segments that the URL standard leaves unchanged.
_PLAIN_PATH = re.compile(r"((?:\.\./)*+)((?:[\w-][\w.-]*+/?)++)#?", re.ASCII)
_NON_ASCII = re.compile(r"[^\x00-\x7f]+")
_UTF8_QUERIES = frozenset({"UTF-8", "UTF-16LE", "UTF-16BE", "replacement", "x-user-defined"})


class Resolver:
    """Resolves references against one base URL, for a document in one encoding."""

    def __init__(self, base: str, encoding: str = "UTF-8") -> None:
        self.base = base
        self._codec = None if encoding in _UTF8_QUERIES else codec_name(encoding)
        self._directory = base.partition("?")[0].rpartition("/")[0]
        self._depth = self._directory.count("/") - 2
        self._cache = _directory_cache(self._directory, self._codec)

    def resolve_all(self, hrefs: list[str]) -> list[str | None]:
        cached, base = self._cache.get, self.base
        return [cached(href) or (base if href[:1] == "#" else self.resolve(href)) for href in hrefs]

    def resolve(self, href: str) -> str | None:
        """Return the http(s) URL that a browser would request for ``href``, or None."""
        reference, hash_sign, _ = href.partition("#")
        if not reference:
            return self.base
        # The "#" is kept, because a space before it is part of the URL and a trailing one is not.
        reference += hash_sign
        return self._cache.get(reference) or self._parse_and_cache(reference)

    def _parse(self, reference: str) -> str | None:
        if plain := _PLAIN_PATH.fullmatch(reference):
            steps = min(len(plain[1]) // len("../"), self._depth)
            return f"{self._directory.rsplit('/', steps)[0]}/{plain[2]}"
        if self._codec and not reference.isascii():
            reference = _encode_query(reference, self._codec)
        return parse_url(reference, self.base)

    def _parse_and_cache(self, reference: str) -> str | None:
        target = self._parse(reference)
        if (
            target
            and len(target) + len(reference) <= _MAX_CACHED_LENGTH
            and not _KEEPS_FILE_NAME.match(reference)
        ):
            if len(self._cache) >= _MAX_CACHED_HREFS:
                self._cache.clear()
            self._cache[reference] = target
        return target


def _drop_reason(href: str) -> str:
    """Name the reason why an ``href`` did not resolve."""
    return "other-scheme" if _OTHER_SCHEME.match(href) else "invalid-url"


@lru_cache(maxsize=128)
def _directory_cache(directory: str, codec: str | None) -> dict[str, str]:
    """Return the cache of resolved URLs that all pages with this directory and codec share."""
    return {}


def _encode_query(reference: str, codec: str) -> str:
    """Browsers send a query in the document's encoding, but a path always in UTF-8."""
    path, question_mark, query = reference.partition("?")
    return path + question_mark + _NON_ASCII.sub(lambda run: _percent_encode(run[0], codec), query)


def _percent_encode(text: str, codec: str) -> str:
    encoded = text.encode(codec, "xmlcharrefreplace")
    return quote_from_bytes(encoded, safe="!$%()*+,/:=?@[\\]^`{|}")


@dataclass(frozen=True, slots=True)
class RawLinks:
    """Parallel sequences with an entry for each link, whose ``href`` is not yet resolved."""

    hrefs: list[str]
    anchors: list[str]
    flags: bytes
    hidden_frames: int = 0

    def __add__(self, other: "RawLinks") -> "RawLinks":
        if not (other.hrefs or other.hidden_frames):
            return self
        return RawLinks(
            self.hrefs + other.hrefs,
            self.anchors + other.anchors,
            self.flags + other.flags,
            self.hidden_frames + other.hidden_frames,
        )


@dataclass(frozen=True, slots=True)
class Links:
    """Parallel sequences, and a count by reason of the elements that gave no link."""

    targets: list[str]
    anchors: list[str]
    flags: bytes
    dropped: dict[str, int]


def resolve_links(raw: RawLinks, resolver: Resolver, max_links: int) -> Links:
    hrefs = raw.hrefs[: _MAX_COPIED_BASE_BYTES // len(resolver.base)]
    targets = resolver.resolve_all(hrefs)
    anchors, flags = raw.anchors, raw.flags
    dropped = {"hidden-frame": raw.hidden_frames}
    found = list(filter(None, targets))
    if len(found) < len(targets):
        failed = [href for href, target in zip(hrefs, targets, strict=True) if not target]
        dropped |= Counter(map(_drop_reason, failed))
        anchors, flags = list(compress(anchors, targets)), bytes(compress(flags, targets))
    kept = min(len(found), max_links)
    dropped["links-per-page"] = len(found) - kept + len(raw.hrefs) - len(hrefs)
    if kept < len(anchors):
        found, anchors, flags = found[:kept], anchors[:kept], flags[:kept]
    return Links(found, anchors, flags, {reason: n for reason, n in dropped.items() if n})
