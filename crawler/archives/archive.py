"""Detect the kind of an archive from its content, and iterate over its records."""

import zipfile
from abc import ABC, abstractmethod
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO, ClassVar

from ...storage.io.compression import STREAM_ERRORS, Compression, compression_of, decompressed
from ...storage.io.locations import ZIP_MAGIC, InputFile
from ..html.page import MAX_LINKS
from .cursor import Chunk, Chunks, Cursor, Damage
from .gzip_members import gzip_chunks, record_members
from .har import har_records, is_har
from .record_parser import Record, RecordParser
from .warc_headers import SYNTAXES, SyntaxName, parse_fields

MAX_ZIP_DEPTH = 2
"""A download of several crawls is a WACZ that holds WACZ files."""

_SNIFFED_BYTES = 256 << 10
_STEP = 256 << 10
# Office documents and the like are zip files too, and hold no web archive.
_DOCUMENT_MARKS = (b"[Content_Types].xml", b"mimetype", b"_rels/", b"docProps/", b"xl/", b"word/")
_FIRST_NAME_OFFSET = 30


@dataclass(frozen=True, slots=True)
class Archive(ABC):
    """A source of records. ``crawl`` and ``max_links`` are stated by our own recordings."""

    stored: InputFile
    size: int
    compression: Compression | None = None
    crawl: str | None = None
    max_links: int = MAX_LINKS
    is_text_only: bool = False
    """It is a WET file, which holds the text of pages without their links."""
    unwraps_wayback: bool = True
    is_divisible: ClassVar[bool] = True
    is_self_contained: ClassVar[bool] = True
    """A page depends on its own record alone, so it can be cached."""

    @abstractmethod
    def records(self) -> Generator[Record | Damage, None, None]: ...


@dataclass(frozen=True, slots=True)
class WarcFile(Archive):
    """One WARC or ARC file."""

    syntax: SyntaxName = "warc"

    def records(
        self, start: int = 0, end: int | None = None
    ) -> Generator[Record | Damage, None, None]:
        """Yield the records between two offsets, which must be the starts of gzip members."""
        with self.stored.open() as file:
            cursor = Cursor(lambda: _chunks(file, self.compression, start, end or self.size))
            yield from RecordParser(cursor, SYNTAXES[self.syntax])


class HarFile(Archive):
    """One HAR file."""

    def records(self) -> Generator[Record | Damage, None, None]:
        with self.stored.open() as file:
            yield from har_records(file)


class UnopenedZip(Archive):
    """A zip file that is nested too deeply. It is reported as damage, so that it is not missed."""

    is_divisible = False

    def records(self) -> Generator[Record | Damage, None, None]:
        problem = f"at most {MAX_ZIP_DEPTH} levels are read. Unpack the outer zip file first"
        yield Damage(0, problem, "a zip file that is nested too deeply", "nested-too-deeply")


def find_archives(stored: InputFile) -> list[Archive]:
    """Return the archive that a file is, or those inside it if it is a zip file, or else none."""
    size = stored.size()
    with stored.open() as file:
        try:
            head = file.read(_SNIFFED_BYTES)
        except STREAM_ERRORS:
            return []
        is_zip = head.startswith(ZIP_MAGIC)
        if is_zip and len(stored.members) >= MAX_ZIP_DEPTH:
            is_document = head.startswith(_DOCUMENT_MARKS, _FIRST_NAME_OFFSET)
            return [] if is_document else [UnopenedZip(stored, size)]
        if is_zip and zipfile.is_zipfile(file):
            return [archive for member in stored.zip_members() for archive in find_archives(member)]
        if is_har(file):
            return [HarFile(stored, size, compression_of(head))]
        # A WACZ that was cut off has lost its table of contents, but not the records in it.
        kind = _sniff(file, head, size, size if is_zip else len(head))
    return [_with_warcinfo(WarcFile(stored, size, kind[0], syntax=kind[1]))] if kind else []


def _sniff(
    file: IO[bytes], head: bytes, size: int, searched: int
) -> tuple[Compression | None, SyntaxName] | None:
    compression = compression_of(head)
    syntax = _syntax(file, compression, size)
    if syntax is None and next(record_members(file, 1, searched), None) and not _is_tar(head):
        # The damage may be at the very start.
        compression, syntax = "gzip", _syntax(file, "gzip", size)
    return (compression, syntax) if syntax else None


def _syntax(file: IO[bytes], compression: Compression | None, size: int) -> SyntaxName | None:
    cursor = Cursor(lambda: _chunks(file, compression, 0, size))
    for _ in range(3):
        cursor.fill(_SNIFFED_BYTES)
        head = cursor.copy(0, _SNIFFED_BYTES)
        if _is_tar(head):
            break
        if head.startswith(b"filedesc:") or SYNTAXES["arc"].start.match(head):
            return "arc"
        if SYNTAXES["warc"].later_start.search(head):
            return "warc"
        if not (cursor.advance(len(cursor.buffer)) and cursor.cross_gap()):
            break
    return None


def _is_tar(head: bytes) -> bool:
    return head.startswith(b"ustar", 257)


def _with_warcinfo(archive: WarcFile) -> WarcFile:
    with closing(archive.records()) as records:
        first = [record for record in islice(records, 2) if isinstance(record, Record)]
    types = [record.fields.get("warc-type") for record in first]
    info = parse_fields(first[0].block) if types[:1] == ["warcinfo"] else {}
    max_links = info.get("anchorrank-max-links", "")
    crawl = info.get("anchorrank-crawl") or None
    has_only_text = "conversion" in types and set(types) <= {"warcinfo", "conversion"}
    return replace(
        archive,
        crawl=crawl,
        max_links=int(max_links) if max_links.isdecimal() and len(max_links) < 19 else MAX_LINKS,
        is_text_only=has_only_text and not crawl,
    )


def _chunks(file: IO[bytes], compression: Compression | None, start: int, end: int) -> Chunks:
    # Members are read by seeking, which a compressed zip member can do only by starting over.
    if compression == "gzip" and not isinstance(file, zipfile.ZipExtFile):
        return gzip_chunks(file, start, end)
    return _stream_chunks(file)


def _stream_chunks(file: IO[bytes]) -> Chunks:
    offset = 0
    try:
        stream = decompressed(file)
        read = getattr(stream, "read1", stream.read)
        while data := read(_STEP):
            yield Chunk(offset, data, is_verbatim=stream is file)
            offset = min(file.tell(), offset + len(data))
    except STREAM_ERRORS as error:
        yield Damage(offset, f"the rest cannot be read ({error})")
