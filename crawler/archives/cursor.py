"""A position in a stream of decompressed bytes, which has gaps where the file is damaged."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

_SEARCH_STEP = 1 << 20
_SEARCH_OVERLAP = 16 << 10


class Chunk(NamedTuple):
    """Decompressed bytes and their offset in the file. ``is_verbatim`` if it is not compressed."""

    offset: int
    data: bytes
    is_verbatim: bool = False


@dataclass(frozen=True, slots=True)
class Damage:
    """What is wrong at an offset of the file, and the ``reason`` under which it is counted."""

    offset: int
    problem: str
    place: str = ""
    """How to name the place to the user, if the offset would not help."""
    reason: str = "damaged-record"


Chunks = Iterator[Chunk | Damage]


class Cursor:
    """Buffers a stream on demand. A gap looks like the end of the stream until it is crossed.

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
        """Return the offset in the file. If that is compressed, it is the member's or block's."""
        start, offset, is_verbatim = self._origins[0]
        return offset + self.position - start if is_verbatim else offset

    def fill(self, size: int) -> bool:
        """Read until the buffer holds ``size`` bytes. Return False if the stream ends first."""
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
        """Skip ``size`` bytes without keeping them. Return False if the stream ends first."""
        while size and self.fill(1):
            step = min(size, len(self.buffer))
            del self.buffer[:step]
            self.position += step
            size -= step
            while len(self._origins) > 1 and self._origins[1][0] <= self.position:
                self._origins.popleft()
        return size == 0

    def find(self, pattern: re.Pattern[bytes], start: int, limit: int) -> re.Match[bytes] | None:
        """Find the first match between two indices of the buffer. Only its span may be used."""
        searched = start
        while (match := pattern.search(self.buffer, searched, limit)) is None:
            held = len(self.buffer)
            searched = max(start, held - _SEARCH_OVERLAP)
            if held >= limit or not self.fill(held + 1):
                break
        return match

    def advance_to(self, pattern: re.Pattern[bytes]) -> None:
        """Skip to the next match after the current position, or else to the end."""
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
        """Go back, at the cost of reading everything before ``position`` again."""
        self._restart()
        while not self.advance(position - self.position) and self.cross_gap():
            pass
