"""Integer keys for names that consist of digits, which sort as the names do.

A graph of numbered nodes is numbered and sorted by these keys, and its names are spelled out only
once, when they are stored. A key is the name padded with zeros on the right, and then its length,
so "7", "70" and "007" are three keys.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MAX_DIGITS = 18
"""The keys of longer names would not fit in 64 bits."""

_POWERS = 10 ** np.arange(MAX_DIGITS + 1, dtype=np.uint64)
_SCALES = _POWERS[::-1] * np.uint64(MAX_DIGITS)


def to_keys(names: pa.Array) -> pa.Array | None:
    """Return the key of each name, or None unless all have from 1 to ``MAX_DIGITS`` digits."""
    if names.null_count or pc.ascii_is_decimal(names).false_count:
        return None
    lengths = pc.binary_length(names).to_numpy()
    if lengths.max(initial=0) > MAX_DIGITS:
        return None
    keys = _SCALES.take(lengths) * names.cast(pa.uint64()).to_numpy()
    keys += (lengths - 1).astype(np.uint64)
    return pa.array(keys)


def to_names(keys: pa.Array) -> pa.Array:
    """Undo ``to_keys``. An array of names is returned as it is."""
    if not are_keys(keys):
        return keys
    values = keys.to_numpy()
    lengths = (values % np.uint64(MAX_DIGITS)).astype(np.intp) + 1
    # A leading 1 preserves the zeros at the start of a name.
    numbers = pa.array(values // _SCALES[lengths] + _POWERS[lengths]).cast(pa.large_string())
    return pc.binary_replace_slice(numbers, 0, 1, "")


def are_keys(names: pa.Array | pa.ChunkedArray) -> bool:
    return bool(pa.types.is_integer(names.type))
