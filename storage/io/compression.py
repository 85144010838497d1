"""Detect a file's compression from its first bytes, and decompress it as a stream."""

import bz2
import io
import lzma
import re
import zipfile
import zlib
from typing import IO, Any, Literal, cast

import zstandard
from isal import igzip, isal_zlib

Compression = Literal["gzip", "zstd", "bzip2", "xz"]

MAX_EXPANSION = 2000
"""The highest compression ratio that is accepted beyond 256 MiB. That of text is about 10."""

_FREE_EXPANSION = 256 << 20
_MAX_DICTIONARY = 16 << 20
_ZSTD_FRAME = b"\x28\xb5\x2f\xfd"
_ZSTD_DICTIONARY = b"\x5d\x2a\x4d\x18"
_MAGIC: dict[Compression, re.Pattern[bytes]] = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
    "bzip2": re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
}

# The type stubs of isal mistake this class for an instance.
InflateError = cast(type[Exception], isal_zlib.error)

STREAM_ERRORS: tuple[type[Exception], ...] = (
    OSError,
    EOFError,
    zlib.error,
    InflateError,
    lzma.LZMAError,
    zstandard.ZstdError,
    zipfile.BadZipFile,
)
"""The exceptions that the decompression libraries raise for a damaged stream."""


def compression_of(first_bytes: bytes) -> Compression | None:
    return next((name for name, magic in _MAGIC.items() if magic.match(first_bytes)), None)


def decompressed(file: IO[bytes]) -> IO[bytes]:
    """Open the content of a seekable file from its start, whether it is compressed or not."""
    file.seek(0)
    compression = compression_of(file.read(16))
    file.seek(0)
    if compression is None:
        return file
    opener: Any = {"gzip": igzip.open, "zstd": _ZstdFrames, "bzip2": bz2.open, "xz": lzma.open}
    return io.BufferedReader(_BoundedExpansion(opener[compression](file), file))


def check_expansion(compressed: int, produced: int) -> None:
    """Guard against decompression bombs."""
    if produced > _FREE_EXPANSION + MAX_EXPANSION * compressed:
        raise OSError(f"it grows more than {MAX_EXPANSION:,}-fold when decompressed")


class _BoundedExpansion(io.RawIOBase):
    def __init__(self, stream: io.BufferedIOBase, compressed: IO[bytes]) -> None:
        self._stream, self._compressed = stream, compressed
        self._produced = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read1(len(buffer))
        self._produced += len(data)
        check_expansion(self._compressed.tell(), self._produced)
        buffer[: len(data)] = data
        return len(data)


class _ZstdFrames:
    """Reads zstd frames. Unlike zstandard's own reader, it detects a truncated file."""

    # A few bytes of input can hold a block of 128 KiB, and the output cannot be capped.
    _STEP = 2048

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._decompressor: zstandard.ZstdDecompressor | None = None
        self._frame: Any = None
        self._output = io.BytesIO()

    def read1(self, size: int) -> bytes:
        while not (data := self._output.read(size)):
            if not self._decompress_more():
                break
        return data

    def _decompress_more(self) -> bool:
        if self._decompressor is None:
            self._decompressor = zstandard.ZstdDecompressor(dict_data=self._dictionary())
        between_frames = self._frame is None or self._frame.eof
        left_over = self._frame.unused_data if self._frame and between_frames else b""
        data = left_over or self._file.read(self._STEP)
        if not data:
            if between_frames:
                return False
            raise EOFError("the file ends within a zstd frame")
        if between_frames:
            self._frame = self._decompressor.decompressobj()
        self._output = io.BytesIO(self._frame.decompress(data))
        return True

    def _dictionary(self) -> zstandard.ZstdCompressionDict | None:
        """A ``.warc.zst`` may begin with the dictionary that its frames share."""
        header = self._file.read(8)
        if not header.startswith(_ZSTD_DICTIONARY):
            self._file.seek(0)
            return None
        data = self._file.read(min(int.from_bytes(header[4:], "little"), _MAX_DICTIONARY))
        if data.startswith(_ZSTD_FRAME):
            data = zstandard.ZstdDecompressor().stream_reader(data).read(_MAX_DICTIONARY)
        return zstandard.ZstdCompressionDict(data)
