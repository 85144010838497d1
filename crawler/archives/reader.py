"""Recorded crawls as captures, piece by piece.

Dividing an archive among workers so that each record is read exactly once.

A piece is a range of the file's bytes. In a file that is gzipped by record, it reaches from the
first record boundary in its range to the first one after it, which its neighbour finds as well.
Any other file can be understood only from its start, so a worker passes over the records before
its piece; it remembers where it stopped, and so reads the file once for all its pieces.
"""

import json
import zipfile
from collections.abc import Container, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, pairwise
from uuid import uuid4

from ...errors import InputError
from ...storage.io.locations import InputFile
from ..items import Capture, Revisit, Skipped
from .archive import Archive, find_archives
from .captures import ArchivedResponse, lacks_url, read_answer
from .gzip_members import next_boundary
from .record_parser import Damage, Record

PIECE_BYTES = 8 << 20
COMPRESSED_PIECE_BYTES = 2 << 20


@dataclass(frozen=True, slots=True)
class Split:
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


def divide(archive: Archive, piece_bytes: int | None = None) -> list[Split]:
    step = piece_bytes or (COMPRESSED_PIECE_BYTES if archive.compression else PIECE_BYTES)
    count = max(1, round(archive.size / step))
    edges = [archive.size * number // count for number in range(count + 1)]
    reading = None if count == 1 or _is_gzipped_by_record(archive) else uuid4().hex
    return [Split(archive, start, end, reading) for start, end in pairwise(edges)]


def piece_records(piece: Split) -> Iterator[Record | Damage]:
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


def _records_between_boundaries(piece: Split) -> Iterator[Record | Damage]:
    archive = piece.archive
    with archive.stored.open() as file:
        start = piece.start and next_boundary(file, piece.start, piece.end, archive.size)
        if start is None:
            return
        end = next_boundary(file, piece.end, archive.size, archive.size)
    yield from archive.records(start, end)


def _records_from_start(piece: Split) -> Iterator[Record | Damage]:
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


_MAX_STATISTICS_FILE = 64 << 10


def split_archive(location: str, piece_bytes: int | None = None) -> list[Split]:
    """Pieces of a few megabytes, which between them hold each record once, in file order.

    ``location`` is a path or an fsspec URL. The pieces depend on nothing but the file.
    """
    archives = find_archives(InputFile(location))
    if not archives:
        raise InputError(
            f"{InputFile(location)} is not a web archive.", "Give a WARC, ARC, WACZ or WAT file."
        )
    return [piece for archive in archives for piece in divide(archive, piece_bytes)]


def read_split(
    piece: Split, *, parse: bool = True, known: Container[Hashable] = ()
) -> Iterator[Capture | Revisit | Skipped]:
    """What the records of a piece say, in order.

    Without ``parse``, no capture has a page. Nor has one whose likeness is ``known``.
    """
    for record in piece_records(piece):
        if isinstance(record, Damage):
            yield _damaged(piece, record.offset, record.problem)
        elif lacks_url(record):
            yield _damaged(piece, record.offset, "a response does not name its URL")
        elif isinstance(answer := read_answer(record), ArchivedResponse):
            yield answer.capture(piece.archive.max_links, parse=parse, known=known)
        elif answer is not None:
            yield answer


def read_revisited(piece: Split, revisits: Mapping[int, Sequence[Revisit]]) -> Iterator[Capture]:
    """A capture for each revisit of the original at a ``position``, as if its URL had sent it."""
    for record in piece_records(piece):
        if not (isinstance(record, Record) and record.position in revisits):
            continue
        if isinstance(original := read_answer(record), ArchivedResponse):
            for revisit in revisits[record.position]:
                answer = original.repeated_by(revisit)
                if isinstance(capture := answer.capture(piece.archive.max_links), Capture):
                    yield capture


def read_crawl_statistics(location: str) -> dict[str, int]:
    """What the crawler counted, if this is the file of a recording that says so."""
    stored = InputFile(location)
    if stored.size() > _MAX_STATISTICS_FILE:
        return {}
    statistics: dict[str, int] = {}
    for archive in find_archives(stored):
        for record in archive.records() if archive.crawl else ():
            if isinstance(record, Record) and record.fields.get("warc-type") == "metadata":
                statistics |= _counts(record.block)
    return statistics


def _damaged(piece: Split, offset: int, problem: str) -> Skipped:
    return Skipped("damaged-record", f"{piece.archive.stored}, offset {offset}: {problem}.")


def _counts(block: bytes) -> dict[str, int]:
    with suppress(ValueError, RecursionError):
        if isinstance(counts := json.loads(block), dict):
            return {name: count for name, count in counts.items() if isinstance(count, int)}
    return {}
