"""Binary search in a memory-mapped column of sorted strings."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...jit import decoder, inlined
from ..io.arrays import Bytes

Offsets = NDArray[np.int64]


class Strings:
    """Strings that are packed once, to be looked up in many columns."""

    def __init__(self, strings: Iterable[str]) -> None:
        coded = [string.encode() for string in strings]
        self.text = np.frombuffer(b"".join(coded), np.uint8)
        self.offsets = np.array([0, *accumulate(map(len, coded))], np.int64)

    def __len__(self) -> int:
        return len(self.offsets) - 1


class SortedStrings:
    """A whole ``large_string`` column that is sorted by its bytes."""

    def __init__(self, column: pa.Array) -> None:
        _, offsets, text = column.buffers()
        self._offsets = np.frombuffer(offsets, np.int64, len(column) + 1)
        self._text = np.frombuffer(text, np.uint8)

    def find(self, wanted: Strings) -> Offsets:
        """Return the row of each string, or -1."""
        rows = np.full(len(wanted.offsets) - 1, -1, np.int64)
        _find(self._text, self._offsets, wanted.text, wanted.offsets, rows)
        return rows


@decoder
def _find(text: Bytes, offsets: Offsets, wanted: Bytes, bounds: Offsets, rows: Offsets) -> None:
    for number in range(len(rows)):
        low, high = 0, len(offsets) - 1
        while low < high and rows[number] < 0:
            middle = (low + high) // 2
            order = _compare(
                text[offsets[middle] : offsets[middle + 1]],
                wanted[bounds[number] : bounds[number + 1]],
            )
            if order == 0:
                rows[number] = middle
            low, high = (middle + 1, high) if order < 0 else (low, middle)


@inlined
def _compare(first: Bytes, second: Bytes) -> int:
    for place in range(min(len(first), len(second))):
        if first[place] != second[place]:
            return -1 if first[place] < second[place] else 1
    return len(first) - len(second)
