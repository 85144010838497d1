"""Python functions on Arrow columns, at the price of one call for each distinct value."""

from collections.abc import Callable

import pyarrow as pa


def map_distinct(cells: pa.Array, read: Callable[[str], object], to_type: pa.DataType) -> pa.Array:
    encoded = cells.dictionary_encode()
    return pa.array(map(read, encoded.dictionary.to_pylist()), to_type).take(encoded.indices)
