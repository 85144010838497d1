"""Counting the chunks of many texts in one compiled pass.

A chunk is the text between ASCII spaces and punctuation, with ASCII letters in lower case. It keeps
the signs that may join a compound. No token crosses the end of a chunk, so the tokeniser only needs
to see each distinct chunk once.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...jit import kernel, subroutine
from ...storage.io.arrays import Bytes, Ids

Offsets = NDArray[np.int64]

_SEPARATOR, _CONNECTOR, _SUFFIX = 0, 1, 2
# Each byte as it appears in a chunk, or else its role.
_FOLDED = np.array(
    [byte if byte > 127 else ord(chr(byte).lower()) * chr(byte).isalnum() for byte in range(256)],
    np.uint8,
)
_FOLDED[list(b".@:")] = _CONNECTOR
# An underscore may also begin or end a compound, as in __init__.
_FOLDED[ord("_")] = ord("_")
_FOLDED[list(b"+#")] = _SUFFIX
# A slot of the hash table: a chunk's key (0 in an empty slot), its number, and its latest entry.
_SLOT = np.dtype([("key", np.uint64), ("chunk", np.int32), ("entry", np.int32)])
# A key is the bytes as a number in base 257. Up to this length, that alone identifies a chunk.
_SHORT = 7
_LONG = np.uint64(1 << 63)
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def count_chunks(texts: pa.Array | pa.ChunkedArray) -> tuple[csr_array, pa.Array]:
    """Return a matrix of texts × chunks, and the chunks in order of appearance."""
    strings = texts.cast(pa.large_string()).fill_null("")
    if isinstance(strings, pa.ChunkedArray):
        strings = strings.combine_chunks()
    _, offsets, data = strings.buffers()
    bounds = np.frombuffer(offsets or bytes(8), np.int64)[strings.offset :][: len(strings) + 1]
    text = np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]].copy()
    bounds = bounds - bounds[0]
    _fold(text, bounds)
    # Prose has a new chunk every few hundred bytes. If the table fills up, retry with a larger one.
    bits = 4 + (len(text) >> 10).bit_length()
    while (counted := _count(text, bounds, np.zeros(1 << bits, _SLOT))) is None:
        bits += 2
    starts, columns, counts, spellings, ends = counted
    chunks = pa.LargeStringArray.from_buffers(
        len(ends) - 1, pa.py_buffer(ends), pa.py_buffer(spellings)
    )
    return csr_array((counts, columns, starts), shape=(len(strings), len(chunks))), chunks


@kernel
def _fold(text: Bytes, bounds: Offsets) -> None:
    """Lower-case in place, and replace each byte that is not part of a chunk with 0.

    A suffix such as ++ is kept after a word, and a connector only between two words.
    """
    for row in range(len(bounds) - 1):
        line = text[bounds[row] : bounds[row + 1]]
        connectors, in_chunk = 0, False
        for place in range(len(line)):
            folded = _FOLDED[line[place]]
            if folded > _SUFFIX:
                line[place], connectors, in_chunk = folded, 0, True
            elif in_chunk and folded == _CONNECTOR:
                connectors += 1
            elif in_chunk and folded == _SUFFIX:
                connectors = 0
            else:
                for back in range(connectors + 1):
                    line[place - back] = _SEPARATOR
                connectors, in_chunk = 0, False
        line[len(line) - connectors :] = _SEPARATOR


@kernel
def _count(
    text: Bytes, bounds: Offsets, slots: NDArray[np.void]
) -> tuple[Ids, Ids, Ids, Bytes, Offsets] | None:
    """Return the arrays of the matrix and of the chunks, or None if the table gets half full."""
    # Allocating for the worst case costs no memory until the pages are written to.
    capacity = len(text) // 2 + len(bounds)
    starts = np.zeros(len(bounds), np.int32)
    columns, counts = np.empty(capacity, np.int32), np.empty(capacity, np.int32)
    spellings, ends = np.empty(len(text), np.uint8), np.zeros(len(slots), np.int64)
    distinct = entries = 0
    for row in range(len(bounds) - 1):
        end = bounds[row]
        while True:
            begin, end, key = _next_chunk(text, end, bounds[row + 1])
            if begin == end:
                break
            slot = slots[_probe(slots, key, text, begin, end, spellings, ends)]
            if slot["key"] == 0:
                if 2 * distinct == len(slots):
                    return None
                slot["key"], slot["chunk"], slot["entry"] = key, distinct, -1
                for place in range(end - begin):
                    spellings[ends[distinct] + place] = text[begin + place]
                ends[distinct + 1] = ends[distinct] + end - begin
                distinct += 1
            if slot["entry"] < starts[row]:
                slot["entry"], columns[entries], counts[entries] = entries, slot["chunk"], 0
                entries += 1
            counts[slot["entry"]] += 1
        starts[row + 1] = entries
    return starts, columns[:entries], counts[:entries], spellings, ends[: distinct + 1]


@subroutine
def _next_chunk(text: Bytes, place: int, stop: int) -> tuple[int, int, np.uint64]:
    """Return the next chunk's start, end and key. Unsigned indices save a test on every byte."""
    while place < stop and text[np.uint64(place)] == 0:
        place += 1
    begin, key = place, np.uint64(0)
    while place < stop and text[np.uint64(place)] != 0:
        key = key * np.uint64(257) + np.uint64(text[np.uint64(place)])
        place += 1
    return begin, place, key if place - begin <= _SHORT else key | _LONG


@subroutine
def _probe(
    slots: NDArray[np.void],
    key: np.uint64,
    text: Bytes,
    begin: int,
    end: int,
    spellings: Bytes,
    ends: Offsets,
) -> int:
    """Return the slot of the chunk ``text[begin:end]``, or the empty slot where it belongs."""
    place = int(np.int64(key * _HASH_MULTIPLIER >> np.uint64(32))) - 1
    differs = True
    while differs:
        place = (place + 1) & (len(slots) - 1)
        stored, chunk = slots[place]["key"], slots[place]["chunk"]
        differs = stored != key and stored != 0
        if stored == key and key >= _LONG:
            differs = ends[chunk + 1] - ends[chunk] != end - begin
            for offset in range(0 if differs else end - begin):
                differs |= spellings[ends[chunk] + offset] != text[begin + offset]
    return place
