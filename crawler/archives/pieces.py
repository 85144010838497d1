"""Dividing an archive among workers so that each record is read exactly once.

A piece is a range of the file's bytes. In a file that is gzipped by record, it reaches from the
first record boundary in its range to the first one after it, which its neighbour finds as well.
Any other file can be understood only from its start, so a worker passes over the records before
its piece; it remembers where it stopped, and so reads the file once for all its pieces.
"""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from uuid import uuid4

from .archive import Archive
from .cursor import Damage
from .framing import Record
from .gzip_members import next_boundary

PIECE_BYTES = 8 << 20
COMPRESSED_PIECE_BYTES = 2 << 20


@dataclass(frozen=True, slots=True)
class Piece:
    """A part of an archive that one worker can read alone.

    ``reading`` is None where a piece can be entered directly. Otherwise it names this pass over
    the file, so that a worker never takes up a file that has since been replaced.
    """

    archive: Archive
    start: int
    end: int
    reading: str | None = field(default=None, compare=False)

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


def divide(archive: Archive, piece_bytes: int | None = None) -> list[Piece]:
    step = piece_bytes or (COMPRESSED_PIECE_BYTES if archive.compression else PIECE_BYTES)
    count = max(1, round(archive.size / step))
    edges = [archive.size * number // count for number in range(count + 1)]
    reading = None if count == 1 or _is_gzipped_by_record(archive) else uuid4().hex
    return [Piece(archive, start, end, reading) for start, end in pairwise(edges)]


def piece_records(piece: Piece) -> Iterator[Record | Damage]:
    if piece.size == piece.archive.size:
        return piece.archive.records()
    return _records_from_start(piece) if piece.reading else _records_between_boundaries(piece)


def _is_gzipped_by_record(archive: Archive) -> bool:
    if archive.compression != "gzip":
        return False
    with archive.stored.open() as file:
        if isinstance(file, zipfile.ZipExtFile):
            return False
        return next_boundary(file, 1, min(archive.size, PIECE_BYTES), archive.size) is not None


def _records_between_boundaries(piece: Piece) -> Iterator[Record | Damage]:
    archive = piece.archive
    with archive.stored.open() as file:
        start = piece.start and next_boundary(file, piece.start, piece.end, archive.size)
        if start is None:
            return
        end = next_boundary(file, piece.end, archive.size, archive.size)
    yield from archive.records(start, end)


def _records_from_start(piece: Piece) -> Iterator[Record | Damage]:
    bookmark = _bookmarks.pop(piece.reading, None)
    if bookmark is None or bookmark.offset > piece.start:
        bookmark = _Bookmark(0, None, piece.archive.records())
    is_last = piece.end == piece.archive.size
    has_begun = False
    for item in chain(filter(None, [bookmark.upcoming]), bookmark.rest):
        if item.offset >= piece.end and not is_last:
            _bookmarks.clear()
            _bookmarks[piece.reading] = _Bookmark(piece.end, item, bookmark.rest)
            return
        has_begun = has_begun or item.offset >= piece.start
        if has_begun:
            yield item
