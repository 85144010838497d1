"""Parse a stream into WARC or ARC records, and find the next record after damage.

The WARC libraries stop at the first fault or skip it silently, and cannot begin in the middle of
a file. That is why the project has its own parser.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .cursor import Cursor, Damage
from .warc_headers import BLANK_LINE, MAX_HEADER_BYTES, Fields, Syntax

MAX_RECORD_BYTES = 64 << 20

_LOOKAHEAD = 10 << 10
_PADDING = re.compile(rb"(?:[\r\n\0 \t]|\xef\xbb\xbf)*+")
_LENGTH = re.compile(r"[0-9]{1,18}")
_HTTP_LENGTH = re.compile(rb"\ncontent-length:[ \t]*(\d{1,18})\s", re.IGNORECASE)
_LENGTH_TOLERANCE = 128
_MAX_REWINDS = 8


@dataclass(frozen=True, slots=True)
class LocalLinks:
    """How to read links that lead to files: resolve them against ``base``, then ``restore``."""

    base: str
    restore: Callable[[str], str]


@dataclass(frozen=True, slots=True)
class Record:
    """One record. If it ``is_oversized``, ``block`` holds only its beginning."""

    offset: int
    position: int
    fields: Fields
    block: bytes
    is_oversized: bool = False
    method: str = "GET"
    local_links: LocalLinks | None = None


class RecordParser:
    """Iterates over the records of a stream and over the damage between them."""

    def __init__(self, cursor: Cursor, syntax: Syntax) -> None:
        self._cursor = cursor
        self._syntax = syntax
        self._rewinds = 0

    def __iter__(self) -> Iterator[Record | Damage]:
        while True:
            while self._skip_padding():
                yield from self._next_record()
            gap = self._cursor.cross_gap()
            if gap is None:
                return
            yield gap

    def _skip_padding(self) -> bool:
        cursor = self._cursor
        while cursor.fill(_LOOKAHEAD) or cursor.buffer:
            padding = self._padding_end(0)
            if not padding:
                return True
            cursor.advance(padding)
        return False

    def _padding_end(self, start: int) -> int:
        padding = _PADDING.match(self._cursor.buffer, start)
        return padding.end() if padding else start

    def _next_record(self) -> Iterator[Record | Damage]:
        cursor = self._cursor
        offset, position = cursor.offset(), cursor.position
        header = self._header()
        if header is None:
            yield from self._skip_damage(offset, "there is no valid record header")
            return
        fields, start = header
        end = start + int(fields["content-length"])
        if end - start > MAX_RECORD_BYTES:
            yield from self._oversized_record(fields, start, end)
        elif self._record_ends_at(end):
            yield Record(offset, position, fields, cursor.copy(start, end))
            cursor.advance(end)
        else:
            yield from self._record_of_wrong_length(fields, start, end)

    def _header(self) -> tuple[Fields, int] | None:
        """Return the next record's fields and the start of its block, if its header is valid."""
        cursor, syntax = self._cursor, self._syntax
        if not syntax.start.match(cursor.buffer):
            return None
        header_end = cursor.find(syntax.header_end, 0, MAX_HEADER_BYTES)
        if header_end is None:
            return None
        header = cursor.copy(0, header_end.end())
        # A truncated header runs into the next one, but a URL may also end in "WARC/1.1".
        inner = syntax.later_start.search(header, 1)
        if inner and "warc-type" in syntax.parse(header[inner.start() :]):
            return None
        fields = syntax.parse(header)
        has_length = _LENGTH.fullmatch(fields.get("content-length", ""))
        return (fields, header_end.end()) if has_length else None

    def _record_ends_at(self, end: int) -> bool:
        cursor = self._cursor
        has_more = cursor.fill(end + _LOOKAHEAD)
        if len(cursor.buffer) < end:
            return False
        following = self._padding_end(end)
        if following == len(cursor.buffer) or self._syntax.start.match(cursor.buffer, following):
            return True
        # What follows is damaged. The record itself is complete if it has its terminator and
        # does not contain the start of another.
        is_closed = cursor.buffer.startswith(self._syntax.terminator, end)
        is_last = not has_more and b"WARC/".startswith(cursor.buffer[following : following + 5])
        return (is_closed or is_last) and not self._syntax.later_start.search(cursor.buffer, 1, end)

    def _record_of_wrong_length(
        self, fields: Fields, start: int, end: int
    ) -> Iterator[Record | Damage]:
        """Keep the record if only its length is wrong, but not if part of its block is lost."""
        cursor = self._cursor
        offset, position = cursor.offset(), cursor.position
        following = cursor.find(self._syntax.later_start, start, MAX_RECORD_BYTES)
        block = cursor.copy(start, following.start() if following else MAX_RECORD_BYTES)
        if _is_complete(block, end - start, self._syntax.terminator):
            yield Damage(offset, "a record states a wrong length")
            yield Record(offset, position, fields, block.removesuffix(self._syntax.terminator))
            cursor.advance(start + len(block))
        elif following is None and len(cursor.buffer) < min(end, MAX_RECORD_BYTES):
            yield from self._skip_damage(offset, "the file is cut off within a record")
        else:
            yield from self._skip_damage(offset, "a record does not have the length it states")

    def _oversized_record(self, fields: Fields, start: int, end: int) -> Iterator[Record | Damage]:
        cursor = self._cursor
        offset, position = cursor.offset(), cursor.position
        cursor.fill(start + MAX_HEADER_BYTES)
        beginning = cursor.copy(start, start + MAX_HEADER_BYTES)
        if self._rewinds < _MAX_REWINDS:
            if cursor.advance(end) and self._record_ends_at(0):
                yield Record(offset, position, fields, beginning, is_oversized=True)
                return
            self._rewinds += 1
            cursor.rewind(position)
            cursor.fill(start)
        yield from self._record_of_wrong_length(fields, start, end)

    def _skip_damage(self, offset: int, problem: str) -> Iterator[Damage]:
        cursor = self._cursor
        cursor.advance_to(self._syntax.later_start)
        # If the record runs into a gap, the gap is reported, so that one fault gets one warning.
        if cursor.buffer or cursor.gap is None:
            yield Damage(offset, problem)


def _is_complete(block: bytes, stated_length: int, terminator: bytes) -> bool:
    """Whether a block has the length in its HTTP header, or nearly the one in its WARC header."""
    if not block.endswith((terminator, b"\n\n")):
        return False
    length = len(block) - len(terminator)
    header_end = BLANK_LINE.search(block, 0, MAX_HEADER_BYTES)
    http_length = header_end and _HTTP_LENGTH.search(block, 0, header_end.end())
    if header_end and http_length and header_end.end() + int(http_length[1]) == length:
        return True
    return abs(length - stated_length) <= _LENGTH_TOLERANCE
