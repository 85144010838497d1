"""Read a split through the extraction cache, so that nothing is parsed twice.

A split's pack holds the list of its records, without their bodies, and its pages. If both are
there, the archive is not even decompressed. A page's key is a digest of its URL, its body and its
headers, so a page that is missing from the pack may still be found in that of another archive.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import fields
from operator import attrgetter
from typing import Any, NamedTuple

from ...crawler.archives.captures import ArchivedResponse
from ...crawler.archives.http_response import Response
from ...crawler.archives.reader import read_split
from ...crawler.items import PAGE_HEADERS, Capture, Revisit, Skipped
from ...errors import InputError
from ...storage.io.packs import PackIndex, decode, encode, key_of, read_pack, write_pack
from .archive_cache import RULES, CachedSplit
from .packed_pages import PackedPage, PagePacker


def _all_fields(record: Any, *left_out: str) -> "attrgetter[tuple[Any, ...]]":
    """A field that is added to a record becomes part of the keys without being named here."""
    return attrgetter(*(field.name for field in fields(record) if field.name not in left_out))


_OF_RECORD = _all_fields(
    ArchivedResponse,
    "url",
    "time",
    "position",
    "record_id",
    "response",
    "is_fallback",
    "local_links",
)
_OF_RESPONSE = _all_fields(Response, "payload", *PAGE_HEADERS)
_OF_HEADERS = attrgetter(*PAGE_HEADERS)
_KINDS: tuple[Any, ...] = (Capture, Revisit, Skipped)
_VALUES = {kind: _all_fields(kind) for kind in _KINDS}


class PackedCapture(NamedTuple):
    """A capture, with its ``page`` once that has been extracted.

    Captures with the same ``key`` differ only in time. It is made from their URL, ``body`` and
    ``headers``, and is empty if the body can be neither a page nor a sitemap.
    """

    capture: Capture
    key: bytes = b""
    body: bytes = b""
    headers: bytes = b""
    page: PackedPage | None = None


Entry = PackedCapture | Revisit | Skipped


class SplitReader:
    """Reads one split. Leaving its ``with`` block stores what was new."""

    def __init__(self, cached: CachedSplit) -> None:
        is_cacheable = cached.split.archive.is_self_contained
        self._cached, self._is_writable = cached, cached.is_writable and is_cacheable
        self._others = cached.all_pages() if is_cacheable else PackIndex.of([])
        self._max_links = cached.split.archive.max_links
        self._packer = PagePacker()
        self._stored = read_pack(cached.pack)
        self._list_key = key_of(RULES, cached.pack.parts[-2:])
        # A file without a digest may have changed, so only the pages that it still has are kept.
        self._kept = dict(self._stored) if cached.stamp else {}
        self._items: Iterator[ArchivedResponse | Revisit | Skipped] | None = None
        self._response: ArchivedResponse | None = None

    def __enter__(self) -> "SplitReader":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._others.close()
        if error is not None:
            return
        # The next split of a file that can be read only from its start resumes after this one.
        if self._items and self._cached.split.pass_id:
            deque(self._items, maxlen=0)
        if self._is_writable and self._kept.keys() - self._stored.keys():
            write_pack(self._cached.pack, self._kept)

    def entries(self) -> Iterator[Entry]:
        """Yield what each record says, in order. A capture does not have its page yet."""
        if self._cached.stamp and (listed := self._stored.get(self._list_key)):
            yield from map(_decoded, decode(listed))
            return
        entries: list[Entry] = []
        for item in read_split(self._cached.split):
            if isinstance(item, ArchivedResponse):
                self._response = item
            entries.append(self._entry(item) if isinstance(item, ArchivedResponse) else item)
            yield entries[-1]
        if self._cached.is_unchanged and all(map(_may_be_stored, entries)):
            self._kept[self._list_key] = encode(list(map(_encoded, entries)))

    def extract(self, entry: PackedCapture) -> PackedCapture | Skipped:
        """Add the page or the sitemap's URLs to the entry that ``entries`` yielded last."""
        if not entry.key:
            return entry
        capture = entry.capture
        if cached := self._from_cache(entry.key, capture, capture.url, capture.time):
            return cached
        archived = self._response_at(capture.position)
        # If the list of records came from the cache, the file may have changed since its digest.
        return self._parse(archived, self._keys(archived)[0] if self._items else entry.key)

    def repeat(self, entry: PackedCapture, revisit: Revisit) -> PackedCapture | Skipped:
        """Return the capture of a revisit, whose original ``entries`` yielded last."""
        headers = key_of(_OF_HEADERS(revisit)) if revisit.content_type else entry.headers
        key = entry.key and _page_key(revisit.url, entry.body, headers, is_fallback=False)
        if cached := self._from_cache(key, entry.capture, revisit.url, revisit.time):
            return cached
        archived = self._response_at(entry.capture.position).repeated_by(revisit)
        return self._parse(archived, self._keys(archived)[0])

    def _entry(self, archived: ArchivedResponse) -> PackedCapture:
        return PackedCapture(archived.capture(), *self._keys(archived))

    def _keys(self, archived: ArchivedResponse) -> tuple[bytes, bytes, bytes]:
        if not archived.may_have_content:
            return b"", b"", b""
        response = archived.response
        # The digest that a record states may be wrong.
        about = _OF_RECORD(archived), _OF_RESPONSE(response), self._max_links
        body, headers = key_of(about, body=response.payload), key_of(_OF_HEADERS(response))
        return _page_key(archived.url, body, headers, archived.is_fallback), body, headers

    def _from_cache(
        self, key: bytes, original: Capture, url: str, time: int
    ) -> PackedCapture | None:
        value = key and (self._kept.get(key) or self._stored.get(key) or self._others.get(key))
        if not value:
            return None
        # Each archive has its own copy, so that removing an archive's folder removes its content.
        self._kept[key] = value
        digest, redirect, is_fallback, listed, page = decode(value)
        capture = Capture(
            *(url, time, original.status, digest, original.position),
            redirect=redirect,
            record_id=original.record_id,
            is_fallback=is_fallback,
            listed=listed,
            guess=original.guess,
        )
        return PackedCapture(capture, key, page=page and PackedPage(*page))

    def _parse(self, archived: ArchivedResponse, key: bytes) -> PackedCapture | Skipped:
        capture = archived.parse(self._max_links)
        if isinstance(capture, Skipped):
            return capture
        page = self._packer.pack(capture.page) if capture.page else None
        if key:
            value = capture.digest, capture.redirect, capture.is_fallback, capture.listed
            self._kept[key] = encode((*value, page and tuple(page)))
        return PackedCapture(capture, key, page=page)

    def _response_at(self, position: int) -> ArchivedResponse:
        """Read the archive as far as a record that is listed in the cache without its page."""
        while self._response is None or self._response.position != position:
            self._items = self._items or read_split(self._cached.split)
            if (item := next(self._items, None)) is None:
                raise InputError(
                    f"{self._cached.split.archive.stored} changed while it was being read.",
                    "Run the same command again.",
                )
            if isinstance(item, ArchivedResponse):
                self._response = item
        return self._response


def _page_key(url: str, body: bytes, headers: bytes, is_fallback: bool) -> bytes:
    return key_of(url, is_fallback, body=RULES + body + headers)


def _may_be_stored(entry: Entry) -> bool:
    """A report of damage names the file's path, and a URL in a header may hold a password."""
    if isinstance(entry, Revisit):
        return "@" not in entry.link + entry.refresh
    return not (isinstance(entry, Skipped) and entry.damage)


def _encoded(entry: Entry) -> tuple[Any, ...]:
    if isinstance(entry, PackedCapture):
        return 0, _VALUES[Capture](entry.capture), entry.key, entry.body, entry.headers
    return _KINDS.index(type(entry)), _VALUES[type(entry)](entry)


def _decoded(row: tuple[Any, ...]) -> Entry:
    kind, values, *keys = row
    record = _KINDS[kind](*values)
    entry: Entry = PackedCapture(record, *keys) if isinstance(record, Capture) else record
    return entry
