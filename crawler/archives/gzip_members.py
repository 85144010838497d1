"""Read a gzip file member by member, and find the members at which reading can begin."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import IO

from isal import isal_zlib

from ...storage.io.compression import InflateError
from .cursor import Chunk, Chunks, Damage
from .warc_headers import SYNTAXES, Fields, begins_record, first_fields

_MAGIC = b"\x1f\x8b\x08"
_GZIP_FRAMING = 31
_STEP = 16 << 10
_RECOVERY_STEP = 16
_SCAN_STEP = 64 << 10
_MAX_OUTPUT = 1 << 20
_HELD_CHUNKS = 8
_HEADER_WINDOW = 2048
_LONGEST_STORED_BLOCK = 65_535


class _BrokenMemberError(Exception):
    def __init__(self, offset: int, *, is_cut_off: bool) -> None:
        self.offset = offset
        self.is_cut_off = is_cut_off


def gzip_chunks(file: IO[bytes], start: int, end: int) -> Chunks:
    """Yield the content of the members that begin in a range, and a gap for each broken part."""
    offset = start
    while offset < end:
        offset = yield from _member_chunks(file, offset, end)


def next_boundary(file: IO[bytes], start: int, end: int, size: int) -> int | None:
    """Find the first offset in a range at which a record of this file certainly begins.

    A payload may itself be a ``.warc.gz``, whose members deflate copies byte for byte. But it
    does so in blocks of less than 64 KiB, so a longer run of valid members is not such a copy.
    """
    rejected_until = 0
    for candidate in record_members(file, start, end):
        if candidate < rejected_until:
            continue
        offset = candidate
        with suppress(_BrokenMemberError):
            while offset < size and offset - candidate <= _LONGEST_STORED_BLOCK:
                offset = member_end(file, offset)
            return candidate
        rejected_until = offset
    return None


def record_members(file: IO[bytes], start: int, end: int) -> Iterator[int]:
    """Yield the offsets in a range at which a member seems to begin with a record."""
    for block_start in range(start, end, _SCAN_STEP):
        file.seek(block_start)
        block = file.read(_SCAN_STEP + _STEP)
        limit = min(_SCAN_STEP, end - block_start) + len(_MAGIC) - 1
        at = block.find(_MAGIC, 0, limit)
        while at >= 0:
            if begins_record(_first_bytes(block[at : at + _HEADER_WINDOW])):
                yield block_start + at
            at = block.find(_MAGIC, at + 1, limit)


def member_fields(file: IO[bytes], start: int) -> Fields:
    """Return the header fields of the record that begins a member, or none if no record does."""
    file.seek(start)
    return first_fields(_first_bytes(file.read(_HEADER_WINDOW)))


def _first_bytes(member: bytes) -> bytes:
    try:
        return isal_zlib.decompressobj(_GZIP_FRAMING).decompress(member, 4096)
    except InflateError:
        return b""


def _member_chunks(file: IO[bytes], start: int, end: int) -> Generator[Chunk | Damage, None, int]:
    """Yield one member's content, and return the offset at which to continue.

    The checksum comes last, so the end is held back: a corrupt record must not look complete.
    """
    held: deque[Chunk] = deque()
    given = 0
    chunks = _inflate(file, start)
    try:
        while True:
            held.append(next(chunks))
            if len(held) > _HELD_CHUNKS:
                given += len(held[0].data)
                yield held.popleft()
    except StopIteration as finished:
        yield from held
        return int(finished.value)
    except _BrokenMemberError as broken:
        return (yield from _recover(file, start, end, given, broken))


def _recover(
    file: IO[bytes], start: int, end: int, given: int, broken: _BrokenMemberError
) -> Generator[Chunk | Damage, None, int]:
    """Yield what can be trusted of a broken member, and return the offset of the next one."""
    if (padding_end := _skip_padding(file, start)) > start:
        return padding_end
    following = next(record_members(file, start + 1, end), end)
    file.seek(following)
    is_cut_off = broken.is_cut_off and not file.read(1)
    rest = _inflate_until_broken(file, start, broken.offset, given)
    offset = broken.offset if given else start
    yield Chunk(offset, rest if is_cut_off else _without_last_record(rest))
    yield Damage(offset, "the file is cut off" if is_cut_off else "the gzip data is corrupt")
    return following


def _skip_padding(file: IO[bytes], offset: int) -> int:
    """Tapes and careless concatenation leave zeros or line ends between members."""
    file.seek(offset)
    block = file.read(_SCAN_STEP)
    return offset + len(block) - len(block.lstrip(b"\0\r\n"))


def _inflate_until_broken(file: IO[bytes], start: int, near: int, skip: int) -> bytes:
    """Inflate again, in tiny steps at the end, since a step that fails gives none of its output."""
    rest = bytearray()
    with suppress(_BrokenMemberError):
        for chunk in _inflate(file, start, recover_from=near):
            rest += chunk.data[skip:]
            skip = max(0, skip - len(chunk.data))
    return bytes(rest)


def _without_last_record(data: bytes) -> bytes:
    starts = (m.start() for syntax in SYNTAXES.values() for m in syntax.later_start.finditer(data))
    return data[: max(starts, default=0)]


def member_end(file: IO[bytes], start: int) -> int:
    chunks = _inflate(file, start)
    try:
        while True:
            next(chunks)
    except StopIteration as finished:
        return int(finished.value)


def _inflate(
    file: IO[bytes], start: int, recover_from: int | None = None
) -> Generator[Chunk, None, int]:
    """Yield the content of the member at ``start``, and return the offset of its end."""
    inflater = isal_zlib.decompressobj(_GZIP_FRAMING)
    offset = start
    while True:
        file.seek(offset)
        is_recovering = recover_from is not None and offset >= recover_from
        data = pending = file.read(_RECOVERY_STEP if is_recovering else _STEP)
        if not data:
            raise _BrokenMemberError(offset, is_cut_off=True)
        while True:
            try:
                output = inflater.decompress(pending, _MAX_OUTPUT)
            except InflateError:
                raise _BrokenMemberError(offset, is_cut_off=False) from None
            yield Chunk(offset, output)
            if inflater.eof:
                return offset + len(data) - len(inflater.unused_data)
            if len(output) < _MAX_OUTPUT:
                break
            pending = inflater.unconsumed_tail
        offset += len(data)
