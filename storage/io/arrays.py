"""Memory-mapped arrays and Arrow tables, which can be opened without reading them."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Ids = NDArray[np.int32]
Bytes = NDArray[np.uint8]


def map_array(path: Path) -> NDArray[Any]:
    """Return a read-only view of a ``.npy`` file."""
    return np.asarray(np.load(path, mmap_mode="r"))


def map_bytes(path: Path) -> Bytes:
    """Return a read-only view of a whole file."""
    if path.stat().st_size == 0:
        return np.frombuffer(b"", np.uint8)
    return np.asarray(np.memmap(path, np.uint8, mode="r"))


def map_table(path: Path) -> pa.Table:
    """Return a view of an Arrow file."""
    with pa.memory_map(str(path)) as source:
        return pa.ipc.open_file(source).read_all()


def write_table(path: Path, table: pa.Table) -> None:
    """Write an Arrow file, uncompressed so that it can be mapped."""
    with pa.OSFile(str(path), "wb") as sink, pa.ipc.new_file(sink, table.schema) as writer:
        writer.write_table(table.combine_chunks())


def narrowest(offsets: NDArray[np.int64]) -> NDArray[Any]:
    """Convert ascending offsets to 32 bits, if they fit."""
    return offsets.astype(np.uint32) if offsets[-1] < 2**32 else offsets
