"""Files of cached values, which are found by a digest. They are never trusted to be intact.

A pack holds its entries one after another, then a table of their places, and then their number.
Each entry has its key and a checksum, so a missing, truncated or corrupt pack only has fewer
entries. For the same reason a pack is not flushed to the disk, and a failed write is not an error.
"""

import hashlib
import marshal
import os
import struct
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from io import FileIO
from pathlib import Path
from typing import Any, BinaryIO
from uuid import uuid4

import numpy as np
from isal.isal_zlib import crc32
from numpy.typing import NDArray

_ROW = struct.Struct("<qqq")
"""The first 8 bytes of an entry's key, and the entry's offset and size."""
_COUNT = struct.Struct("<Q")
_CHECKSUM_BYTES = 4
_OPEN_FILES = 16
_KEY_BYTES = hashlib.sha256().digest_size


def key_of(*values: object, body: bytes = b"") -> bytes:
    """Return the key for some plain values, such as strings, numbers and tuples of them."""
    state = hashlib.sha256(repr(values).encode())
    state.update(body)
    return state.digest()


def encode(value: Any) -> bytes:
    """Serialise plain values. Unlike a pickle, the result runs no code when it is decoded."""
    return marshal.dumps(value)


def decode(value: bytes) -> Any:
    return marshal.loads(value)


class PackWriter:
    """Writes a pack, which replaces ``path`` when it is closed, unless the disk refuses it."""

    def __init__(self, path: Path) -> None:
        self._path, self._draft = path, path.with_name(f".{uuid4().hex}")
        self._table, self._offset = bytearray(), 0
        self._file: BinaryIO | None = None
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._draft.open("wb")

    def add(self, key: bytes, value: bytes) -> None:
        if self._file is None:
            return
        try:
            size = self._file.write(b"".join([_checksum(key, value), key, value]))
        except OSError:
            self._discard()
        else:
            self._table += _ROW.pack(_prefix(key), self._offset, size)
            self._offset += size

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError), self._file as file:
                file.write(self._table + _COUNT.pack(len(self._table) // _ROW.size))
                file.close()
                self._draft.replace(self._path)
            self._discard()

    def _discard(self) -> None:
        with suppress(OSError):
            if self._file is not None:
                self._file.close()
        with suppress(OSError):
            self._draft.unlink()
        self._file = None


def write_pack(path: Path, entries: Mapping[bytes, bytes]) -> None:
    writer = PackWriter(path)
    for key, value in entries.items():
        writer.add(key, value)
    writer.close()


def read_pack(path: Path) -> dict[bytes, bytes]:
    """Return all intact entries of one pack."""
    try:
        with path.open("rb") as file:
            places = _read_table(file)[:, 1:].tolist()
            return dict(filter(None, (_read_entry(file, *place) for place in places)))
    except OSError:
        return {}


@dataclass(frozen=True, slots=True)
class PackIndex:
    """The places of the entries in many packs. It takes 32 bytes for each, and can be mapped."""

    paths: NDArray[np.bytes_]
    prefixes: NDArray[np.int64]
    places: NDArray[np.int64]
    """The number of each entry's pack, its offset and its size."""
    _files: dict[int, BinaryIO] = field(default_factory=dict)

    @classmethod
    def of(cls, packs: Iterable[Path]) -> "PackIndex":
        """Index some packs. Of equal keys, that of the first pack is found."""
        paths: list[bytes] = []
        tables = [np.empty((0, 4), np.int64)]
        for path in packs:
            with suppress(OSError), path.open("rb") as file:
                tables.append(np.insert(_read_table(file), 1, len(paths), axis=1))
                paths.append(os.fsencode(path))
        table = np.concatenate(tables)
        prefixes, rows = np.unique(table[:, 0], return_index=True)
        return cls(np.array(paths, np.bytes_), prefixes, table[rows, 1:])

    def get(self, key: bytes) -> bytes | None:
        prefix = _prefix(key)
        row = self.prefixes.searchsorted(prefix)
        if row == len(self.prefixes) or self.prefixes[row] != prefix:
            return None
        pack, offset, size = self.places[row].tolist()
        with suppress(OSError):
            if (entry := _read_entry(self._open(pack), offset, size)) and entry[0] == key:
                return entry[1]
        return None

    def close(self) -> None:
        """Close the packs that ``get`` has opened."""
        while self._files:
            self._files.popitem()[1].close()

    def _open(self, pack: int) -> BinaryIO:
        if pack not in self._files:
            if len(self._files) == _OPEN_FILES:
                self.close()
            self._files[pack] = FileIO(self.paths[pack])
        return self._files[pack]


def _read_table(file: BinaryIO) -> NDArray[np.int64]:
    """Return the rows of the table that lie within the file."""
    end = file.seek(-_COUNT.size, os.SEEK_END)
    start = end - _ROW.size * _COUNT.unpack(file.read())[0]
    if start < 0:
        return np.empty((0, 3), np.int64)
    file.seek(start)
    table = np.frombuffer(file.read(end - start), "<i8").reshape(-1, 3)
    offsets, sizes = table[:, 1], table[:, 2]
    return table.compress((offsets >= 0) & (sizes > 0) & (sizes <= start - offsets), axis=0)


def _read_entry(file: BinaryIO, offset: int, size: int) -> tuple[bytes, bytes] | None:
    file.seek(offset)
    entry, start = file.read(size), _CHECKSUM_BYTES + _KEY_BYTES
    key, value = entry[_CHECKSUM_BYTES:start], entry[start:]
    return (key, value) if entry[:_CHECKSUM_BYTES] == _checksum(key, value) else None


def _checksum(key: bytes, value: bytes) -> bytes:
    return crc32(value, crc32(key, 1)).to_bytes(_CHECKSUM_BYTES)


def _prefix(key: bytes) -> int:
    return int.from_bytes(key[:8], "little", signed=True)
