"""Cutting a stream into records, and finding the next record after damage.

The WARC libraries stop at the first fault, or pass over it in silence, and cannot begin in the
middle of a file. Hence a reader of our own.

A position in a stream of decompressed bytes, which may have gaps where the file is damaged.
"""

import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .warc_headers import BLANK_LINE, MAX_HEADER_BYTES, Fields, Syntax

_SEARCH_STEP = 1 << 20
_SEARCH_OVERLAP = 16 << 10


@dataclass(frozen=True, slots=True)
class Chunk:
    """Some content, and the offset in the file that it comes from."""

    offset: int
    data: bytes
    is_verbatim: bool = False


@dataclass(frozen=True, slots=True)
class Damage:
    """What is wrong at an offset of the file."""

    offset: int
    problem: str


Chunks = Iterator[Chunk | Damage]


class Cursor:
    """Reads ahead as far as asked. To its reader, a gap is an end until it is crossed.

    ``buffer`` holds what has been read ahead of ``position``; ``gap`` is what stopped the reading.
    """

    def __init__(self, open_chunks: Callable[[], Chunks]) -> None:
        self._open_chunks = open_chunks
        self._restart()

    def _restart(self) -> None:
        self.buffer = bytearray()
        self.position = 0
        self.gap: Damage | None = None
        self._chunks = self._open_chunks()
        self._origins: deque[tuple[int, int, bool]] = deque()

    def offset(self) -> int:
        """The place in the file; in a compressed one, of the member or block that holds it."""
        start, offset, is_verbatim = self._origins[0]
        return offset + self.position - start if is_verbatim else offset

    def fill(self, size: int) -> bool:
        """Read ahead until the buffer holds ``size`` bytes; False if there are not so many."""
        while len(self.buffer) < size:
            chunk = None if self.gap else next(self._chunks, None)
            if not isinstance(chunk, Chunk):
                self.gap = self.gap or chunk
                return False
            if chunk.data:
                if not self.buffer:
                    self._origins.clear()
                start = self.position + len(self.buffer)
                self._origins.append((start, chunk.offset, chunk.is_verbatim))
                self.buffer += chunk.data
        return True

    def copy(self, start: int, end: int) -> bytes:
        with memoryview(self.buffer) as view:
            return view[start:end].tobytes()

    def advance(self, size: int) -> bool:
        """Move on by ``size`` bytes without holding them; False if there are not so many."""
        while size and self.fill(1):
            step = min(size, len(self.buffer))
            del self.buffer[:step]
            self.position += step
            size -= step
            while len(self._origins) > 1 and self._origins[1][0] <= self.position:
                self._origins.popleft()
        return size == 0

    def find(self, pattern: re.Pattern[bytes], start: int, limit: int) -> re.Match[bytes] | None:
        """The first match between two places in the buffer. Only its span may be used."""
        searched = start
        while (match := pattern.search(self.buffer, searched, limit)) is None:
            held = len(self.buffer)
            searched = max(start, held - _SEARCH_OVERLAP)
            if held >= limit or not self.fill(held + 1):
                break
        return match

    def advance_to(self, pattern: re.Pattern[bytes]) -> None:
        """Move on to the next match after this place, or else to the end."""
        while (match := self.find(pattern, 1, _SEARCH_STEP)) is None:
            if len(self.buffer) < _SEARCH_STEP:
                self.advance(len(self.buffer))
                return
            self.advance(_SEARCH_STEP - _SEARCH_OVERLAP)
        self.advance(match.start())

    def cross_gap(self) -> Damage | None:
        gap, self.gap = self.gap, None
        return gap

    def rewind(self, position: int) -> None:
        """Go back, at the price of reading everything before ``position`` again."""
        self._restart()
        while not self.advance(position - self.position) and self.cross_gap():
            pass


MAX_RECORD_BYTES = 64 << 20

_LOOKAHEAD = 10 << 10
_PADDING = re.compile(rb"(?:[\r\n\0 \t]|\xef\xbb\xbf)*+")
_LENGTH = re.compile(r"[0-9]{1,18}")
_HTTP_LENGTH = re.compile(rb"\ncontent-length:[ \t]*(\d{1,18})\s", re.IGNORECASE)
_FORGIVEN_MISCOUNT = 128
_MAX_REWINDS = 8


@dataclass(frozen=True, slots=True)
class Record:
    """One record. Of one that ``is_oversized``, ``block`` holds only the beginning."""

    offset: int
    position: int
    fields: Fields
    block: bytes
    is_oversized: bool = False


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
            yield from self._miscounted_record(fields, start, end)

    def _header(self) -> tuple[Fields, int] | None:
        """The fields of the record at the cursor and the start of its block, if they are sound."""
        cursor, syntax = self._cursor, self._syntax
        if not syntax.start.match(cursor.buffer):
            return None
        header_end = cursor.find(syntax.header_end, 0, MAX_HEADER_BYTES)
        if header_end is None:
            return None
        header = cursor.copy(0, header_end.end())
        # A header that was cut off runs into that of the next record. A URL may only end like one.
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
        # What follows is damaged. The record itself is whole if it is properly closed, and has not
        # swallowed another.
        is_closed = cursor.buffer.startswith(self._syntax.terminator, end)
        is_last = not has_more and b"WARC/".startswith(cursor.buffer[following : following + 5])
        return (is_closed or is_last) and not self._syntax.later_start.search(cursor.buffer, 1, end)

    def _miscounted_record(self, fields: Fields, start: int, end: int) -> Iterator[Record | Damage]:
        """The length is wrong, or part of the block is lost. Only in the first case is it kept."""
        cursor = self._cursor
        offset, position = cursor.offset(), cursor.position
        following = cursor.find(self._syntax.later_start, start, MAX_RECORD_BYTES)
        block = cursor.copy(start, following.start() if following else MAX_RECORD_BYTES)
        if _is_whole(block, end - start, self._syntax.terminator):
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
        yield from self._miscounted_record(fields, start, end)

    def _skip_damage(self, offset: int, problem: str) -> Iterator[Damage]:
        cursor = self._cursor
        cursor.advance_to(self._syntax.later_start)
        # A record that runs into a gap is the gap's doing, and one fault gets one warning.
        if cursor.buffer or cursor.gap is None:
            yield Damage(offset, problem)


def _is_whole(block: bytes, stated_length: int, terminator: bytes) -> bool:
    """Whether all up to the next record is one block: by its HTTP header, or nearly by its own."""
    if not block.endswith((terminator, b"\n\n")):
        return False
    length = len(block) - len(terminator)
    header_end = BLANK_LINE.search(block, 0, MAX_HEADER_BYTES)
    http_length = header_end and _HTTP_LENGTH.search(block, 0, header_end.end())
    if header_end and http_length and header_end.end() + int(http_length[1]) == length:
        return True
    return abs(length - stated_length) <= _FORGIVEN_MISCOUNT
