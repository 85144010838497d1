"""A front-coded, memory-mapped dictionary from names to ids and back.

Names are stored in buckets of eight. Each entry has the length of the prefix that it shares with
the previous name, the length of the remaining suffix, and that suffix. A half-full hash table with
linear probing maps a name to its id.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from ...jit import decoder, inlined, kernel
from ..io.arrays import Bytes, Ids, map_array, map_bytes
from . import varint
from .summary import damaged

BUCKET = 8
MISSING = -1

Offsets = NDArray[np.int64]


class UrlStore:
    """The names of one level's nodes. A node's id is its position in the order of writing."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            self._coded = map_bytes(folder / "names.bin")
            self._buckets = map_array(folder / "buckets.npy")
            self._slots = map_array(folder / "slots.npy")
        except (FileNotFoundError, ValueError, EOFError) as error:
            raise damaged(folder, error) from error

    def __len__(self) -> int:
        return len(self._slots) // 2

    def __getitem__(self, node: int) -> str:
        return str(self.names([node])[0].as_py())

    def ids(self, names: Sequence[str] | pa.Array) -> Ids:
        """Return the id of each name, or -1 where there is no such name."""
        if not isinstance(names, pa.Array | pa.ChunkedArray):
            # A command line can contain bytes that are not UTF-8. They match no name.
            names = pa.array([name.encode(errors="surrogatepass") for name in names], pa.binary())
        text, offsets = _buffers(names)
        hashes, found = _hashes(text, offsets), np.empty(len(names), np.int32)
        try:
            _find(self._coded, self._buckets, self._slots, text, offsets, hashes, found)
        except IndexError as error:
            raise damaged(self._folder, error) from error
        return found

    def names(self, ids: ArrayLike) -> pa.Array:
        """Return the name of each id, as Arrow strings."""
        asked = np.array(ids, np.int64, ndmin=1)
        if len(asked) and not 0 <= asked.min() <= asked.max() < len(self):
            raise IndexError(f"node ids run from 0 to {len(self) - 1}")
        offsets = np.zeros(len(asked) + 1, np.int64)
        try:
            _measure(self._coded, self._buckets, asked, offsets)
        except IndexError as error:
            raise damaged(self._folder, error) from error
        text = np.empty(offsets[-1], np.uint8)
        _decode_names(self._coded, self._buckets, asked, offsets, text)
        return pa.LargeStringArray.from_buffers(
            len(asked), pa.py_buffer(offsets), pa.py_buffer(text)
        )


def write_url_store(folder: Path, batches: Iterable[pa.Array]) -> None:
    """Store distinct names in the given order, holding one batch of them at a time."""
    folder.mkdir(parents=True)
    buckets, hashes = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    with (folder / "names.bin").open("wb") as file:
        for batch in _in_whole_buckets(batches):
            text, offsets = _buffers(batch)
            coded = np.empty(offsets[-1] - offsets[0] + 2 * varint.LONGEST * len(batch), np.uint8)
            starts = np.empty(-(-len(batch) // BUCKET), np.int64)
            size = _encode(text, offsets, coded, starts)
            buckets.append(starts + file.tell())
            hashes.append(_hashes(text, offsets))
            file.write(coded[:size].data)
    np.save(folder / "buckets.npy", np.concatenate(buckets))
    slots = np.full(2 * sum(map(len, hashes)) + 1, MISSING, np.int32)
    _fill(slots, np.concatenate(hashes))
    np.save(folder / "slots.npy", slots)


def hash_strings(strings: pa.Array) -> NDArray[np.int64]:
    """Return a hash of 63 bits for each string, the same in every process."""
    return _hashes(*_buffers(strings))


def _in_whole_buckets(batches: Iterable[pa.Array]) -> Iterator[pa.ChunkedArray]:
    """Move each batch's last names to the next, so that the file is the same for any batching."""
    rest = pa.chunked_array([], pa.large_string())
    for batch in batches:
        joined = pa.chunked_array([*rest.chunks, batch.cast(pa.large_string())])
        whole = len(joined) - len(joined) % BUCKET
        yield joined[:whole]
        rest = joined[whole:]
    yield rest


def _buffers(names: pa.Array) -> tuple[Bytes, Offsets]:
    strings = names.cast(pa.large_binary())
    if isinstance(strings, pa.ChunkedArray):
        strings = strings.combine_chunks()
    _, offsets, text = strings.buffers()
    bounds = np.frombuffer(offsets or bytes(8), np.int64)[strings.offset :][: len(strings) + 1]
    letters = np.frombuffer(text or b"", np.uint8)
    # Numba compiles a kernel anew for arrays that can be written to.
    letters.flags.writeable = False
    return letters, bounds.copy()


@kernel
def _hashes(text: Bytes, offsets: Offsets) -> NDArray[np.int64]:
    """Compute FNV-1a hashes, truncated to 63 bits."""
    hashes = np.empty(len(offsets) - 1, np.int64)
    for name in range(len(hashes)):
        state = np.uint64(0xCBF29CE484222325)
        for at in range(offsets[name], offsets[name + 1]):
            state = (state ^ np.uint64(text[at])) * np.uint64(0x100000001B3)
        hashes[name] = state >> np.uint64(1)
    return hashes


@kernel
def _fill(slots: Ids, hashes: NDArray[np.int64]) -> None:
    for node in range(len(hashes)):
        slot = hashes[node] % len(slots)
        while slots[slot] != MISSING:
            slot = (slot + 1) % len(slots)
        slots[slot] = node


@kernel
def _encode(text: Bytes, offsets: Offsets, coded: Bytes, buckets: Offsets) -> int:
    position = 0
    for name in range(len(offsets) - 1):
        begin, end, shared = offsets[name], offsets[name + 1], 0
        if name % BUCKET == 0:
            buckets[name // BUCKET] = position
        else:
            before = offsets[name - 1]
            most = min(begin - before, end - begin)
            while shared < most and text[before + shared] == text[begin + shared]:
                shared += 1
        position = varint.put(coded, position, shared)
        position = varint.put(coded, position, end - begin - shared)
        for at in range(begin + shared, end):
            coded[position] = text[at]
            position += 1
    return position


@inlined
def _decode_name(
    coded: Bytes, buckets: Offsets, node: int, text: Bytes, begin: int, room: int
) -> int:
    """Write as much of a name as fits in ``text[begin:begin + room]``, and return its length."""
    position, length = buckets[node // BUCKET], 0
    for _ in range(node % BUCKET + 1):
        shared, position = varint.get(coded, position)
        rest, position = varint.get(coded, position)
        if not (0 <= shared <= length and position > 0 and 0 <= rest <= len(coded) - position):
            raise IndexError("a name extends beyond the end of its file")
        for at in range(min(rest, room - shared)):
            text[begin + shared + at] = coded[position + at]
        position += rest
        length = shared + rest
    return length


@decoder
def _measure(coded: Bytes, buckets: Offsets, nodes: Offsets, offsets: Offsets) -> None:
    nowhere = np.empty(0, np.uint8)
    for row in range(len(nodes)):
        length = _decode_name(coded, buckets, nodes[row], nowhere, 0, 0)
        offsets[row + 1] = offsets[row] + length


@decoder
def _decode_names(
    coded: Bytes, buckets: Offsets, nodes: Offsets, offsets: Offsets, text: Bytes
) -> None:
    for row in range(len(nodes)):
        _decode_name(
            coded, buckets, nodes[row], text, offsets[row], offsets[row + 1] - offsets[row]
        )


@decoder
def _find(
    coded: Bytes,
    buckets: Offsets,
    slots: Ids,
    text: Bytes,
    offsets: Offsets,
    hashes: NDArray[np.int64],
    found: Ids,
) -> None:
    longest = 0
    for row in range(len(found)):
        longest = max(longest, offsets[row + 1] - offsets[row])
    candidate = np.empty(longest, np.uint8)
    for row in range(len(found)):
        begin, length = offsets[row], offsets[row + 1] - offsets[row]
        slot = first = hashes[row] % len(slots)
        while slots[slot] != MISSING:
            node = int(np.int64(slots[slot]))
            if _decode_name(coded, buckets, node, candidate, 0, length) == length:
                same = 0
                while same < length and candidate[same] == text[begin + same]:
                    same += 1
                if same == length:
                    break
            slot = (slot + 1) % len(slots)
            if slot == first:
                raise IndexError("its table of names has no free slot")
        found[row] = slots[slot]
