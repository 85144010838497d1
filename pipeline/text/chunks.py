"""Counting the chunks of many texts in one compiled pass.

A chunk is what stands between ASCII spaces and punctuation, in ASCII lower case. No word reaches
across such a break, so the tokeniser need only see each distinct chunk once.
"""

import numpy as np
import pyarrow as pa
from numba import njit
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...storage.arrays import Bytes, Ids

Offsets = NDArray[np.int64]

_POINT = ord(".")
_EMPTY = -1
# Each byte as it stands in a chunk, or 0 for a break.
_FOLDED = np.array(
    [byte if byte > 127 else ord(chr(byte).lower()) * chr(byte).isalnum() for byte in range(256)],
    np.uint8,
)


def count_chunks(texts: pa.Array | pa.ChunkedArray) -> tuple[csr_array, pa.Array]:
    """A matrix of texts × chunks, and the chunks in order of appearance. A null has none."""
    strings = texts.cast(pa.large_string()).fill_null("")
    if isinstance(strings, pa.ChunkedArray):
        strings = strings.combine_chunks()
    _, offsets, data = strings.buffers()
    bounds = np.frombuffer(offsets or bytes(8), np.int64)[strings.offset :][: len(strings) + 1]
    text = _fold(np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]].copy())
    starts, columns, counts, spellings, ends = _count(text, bounds - bounds[0])
    chunks = pa.LargeStringArray.from_buffers(
        len(ends) - 1, pa.py_buffer(ends), pa.py_buffer(spellings)
    )
    return csr_array((counts, columns, starts), shape=(len(strings), len(chunks))), chunks


@njit(cache=True, nogil=True)
def _fold(text: Bytes) -> Bytes:
    """Fold in place. A point stays where digits may stand around it, as in 3.14."""
    for place in range(len(text)):
        byte = text[place]
        if byte != _POINT or not 0 < place < len(text) - 1:
            text[place] = _FOLDED[byte]
        elif not (_may_be_digit(text[place - 1]) and _may_be_digit(text[place + 1])):
            text[place] = 0
    return text


@njit(inline="always")
def _may_be_digit(byte: int) -> bool:
    return byte > 127 or ord("0") <= byte <= ord("9")


@njit(cache=True, nogil=True)
def _count(text: Bytes, bounds: Offsets) -> tuple[Ids, Ids, Ids, Bytes, Offsets]:
    # Room for the worst case costs nothing until it is written to.
    most = len(text) // 2 + len(bounds)
    starts = np.zeros(len(bounds), np.int32)
    columns, counts = np.empty(most, np.int32), np.empty(most, np.int32)
    spellings, ends = np.empty(len(text), np.uint8), np.empty(most + 1, np.int64)
    hashes, latest = np.empty(most, np.uint32), np.empty(most, np.int32)
    slots = np.full(1 << 10, _EMPTY, np.int32)
    ends[0] = distinct = entries = 0
    for row in range(len(bounds) - 1):
        place, stop = bounds[row], bounds[row + 1]
        while place < stop:
            if text[place] == 0:
                place += 1
                continue
            # The chunk is spelled after the known ones, where it stays if it proves new.
            end, state = ends[distinct], np.uint32(0x811C9DC5)
            while place < stop and text[place] != 0:
                spellings[end] = text[place]
                state = np.uint32((state ^ text[place]) * np.uint32(0x01000193))
                place, end = place + 1, end + 1
            ends[distinct + 1], hashes[distinct] = end, state
            chunk = _find_or_add(slots, hashes, spellings, ends, distinct)
            if chunk == distinct:
                latest[chunk] = _EMPTY
                distinct += 1
                if 2 * distinct > len(slots):
                    slots = _grown(slots, hashes[:distinct])
            if latest[chunk] < starts[row]:
                latest[chunk], columns[entries], counts[entries] = entries, chunk, 0
                entries += 1
            counts[latest[chunk]] += 1
        starts[row + 1] = entries
    return starts, columns[:entries], counts[:entries], spellings, ends[: distinct + 1]


@njit(inline="always")
def _find_or_add(
    slots: Ids, hashes: NDArray[np.uint32], spellings: Bytes, ends: Offsets, new: int
) -> int:
    """The first chunk that is spelled like chunk ``new``, by linear probing."""
    length, slot = ends[new + 1] - ends[new], hashes[new] & (len(slots) - 1)
    while slots[slot] != _EMPTY:
        known = int(np.int64(slots[slot]))
        if hashes[known] == hashes[new] and ends[known + 1] - ends[known] == length:
            same = 0
            while same < length and spellings[ends[known] + same] == spellings[ends[new] + same]:
                same += 1
            if same == length:
                return known
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = new
    return new


@njit(inline="always")
def _grown(slots: Ids, hashes: NDArray[np.uint32]) -> Ids:
    larger = np.full(4 * len(slots), _EMPTY, np.int32)
    for chunk in range(len(hashes)):
        slot = hashes[chunk] & (len(larger) - 1)
        while larger[slot] != _EMPTY:
            slot = (slot + 1) & (len(larger) - 1)
        larger[slot] = chunk
    return larger
