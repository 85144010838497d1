"""Divide an archive among workers, so that each record is read exactly once.

A split is a range of the file's bytes. In a file that is gzipped by record, it reaches from the
first record boundary in its range to the first one after it, which its neighbour finds as well.
Any other file can be parsed only from its start, so a worker skips the records before its split.
It remembers where it stopped, and so reads the file once for all its splits.
"""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import IO
from uuid import uuid4

from .archive import Archive, WarcFile
from .cursor import Damage
from .exchanges import is_one_exchange, with_request_methods
from .gzip_members import member_end, member_fields, next_boundary
from .record_parser import Record

SPLIT_BYTES = 8 << 20
COMPRESSED_SPLIT_BYTES = 2 << 20


@dataclass(frozen=True, slots=True)
class Split:
    """A part of an archive that one worker can read alone.

    ``pass_id`` is None if the split can be entered directly. Otherwise it identifies this pass
    over the file, so that a worker never resumes a file that has since been replaced.
    """

    archive: Archive
    start: int
    end: int
    pass_id: str | None = field(default=None, compare=False)

    @property
    def location(self) -> str:
        return self.archive.stored.location

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def crawl(self) -> str | None:
        """The name of the crawl, if the archive is one of our own recordings."""
        return self.archive.crawl


@dataclass(frozen=True, slots=True)
class _Bookmark:
    offset: int
    upcoming: Record | Damage | None
    rest: Iterator[Record | Damage]


_bookmarks: dict[str | None, _Bookmark] = {}


def divide(archive: Archive, split_bytes: int | None = None) -> list[Split]:
    """Return splits of a few megabytes, which together hold each record once, in file order."""
    step = split_bytes or (COMPRESSED_SPLIT_BYTES if archive.compression else SPLIT_BYTES)
    count = max(1, round(archive.size / step)) if archive.is_divisible else 1
    edges = [archive.size * number // count for number in range(count + 1)]
    pass_id = None if count == 1 or _is_gzipped_by_record(archive) else uuid4().hex
    return [Split(archive, start, end, pass_id) for start, end in pairwise(edges)]


def split_records(split: Split) -> Iterator[Record | Damage]:
    """Yield the records of a split, each response with the method of its request."""
    archive = split.archive
    if split.pass_id:
        return _records_from_start(split)
    if isinstance(archive, WarcFile) and split.size < archive.size:
        return with_request_methods(_records_between_boundaries(archive, split.start, split.end))
    return with_request_methods(archive.records())


def _is_gzipped_by_record(archive: Archive) -> bool:
    if not isinstance(archive, WarcFile) or archive.compression != "gzip":
        return False
    with archive.stored.open() as file:
        if isinstance(file, zipfile.ZipExtFile):
            return False
        return next_boundary(file, 1, min(archive.size, SPLIT_BYTES), archive.size) is not None


def _records_between_boundaries(
    archive: WarcFile, start: int, end: int
) -> Iterator[Record | Damage]:
    with archive.stored.open() as file:
        first = start and _exchange_boundary(file, start, end, archive.size)
        if first is None:
            return
        last = _exchange_boundary(file, end, archive.size, archive.size)
    yield from archive.records(first, last)


def _exchange_boundary(file: IO[bytes], start: int, end: int, size: int) -> int | None:
    """Find a record boundary that does not separate a request from its response."""
    boundary = next_boundary(file, start, end, size)
    if boundary is None:
        return None
    following = member_end(file, boundary)
    if following >= size:
        return size
    fields = member_fields(file, following)
    # Unless the first record is paired with the next, it may be paired with the one before.
    is_paired = not fields or is_one_exchange(member_fields(file, boundary), fields)
    return boundary if is_paired else following


def _records_from_start(split: Split) -> Iterator[Record | Damage]:
    bookmark = _bookmarks.pop(split.pass_id, None)
    if bookmark is None or bookmark.offset > split.start:
        bookmark = _Bookmark(0, None, with_request_methods(split.archive.records()))
    is_last = split.end == split.archive.size
    has_begun = False
    for item in chain(filter(None, [bookmark.upcoming]), bookmark.rest):
        if item.offset >= split.end and not is_last:
            _bookmarks.clear()
            _bookmarks[split.pass_id] = _Bookmark(split.end, item, bookmark.rest)
            return
        has_begun = has_begun or item.offset >= split.start
        if has_begun:
            yield item
