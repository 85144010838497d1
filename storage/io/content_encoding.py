"""Undo the ``Content-Encoding`` of a downloaded file."""

import shutil
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import IO, Any

import brotli

from .compression import STREAM_ERRORS, check_expansion, compression_of, decompressed
from .locations import ZIP_MAGIC

_INPUT_BYTES = 64 << 10
_OUTPUT_BYTES = 1 << 20
_RANDOM_ACCESS_FORMATS = (ZIP_MAGIC, b"PAR1")


def decode_in_place(file: IO[bytes], encodings: Sequence[str]) -> None:
    """Undo those of the encodings, as the header lists them, that the readers cannot."""
    for encoding in reversed(encodings):
        if encoding in ("br", "deflate") or _hides_format(file):
            with tempfile.TemporaryFile() as encoded:
                file.seek(0)
                shutil.copyfileobj(file, encoded)
                size = encoded.tell()
                encoded.seek(0)
                file.seek(0)
                file.truncate()
                for part in _DECODERS.get(encoding, _decompress)(encoded):
                    file.write(part)
                    check_expansion(size, file.tell())


def _hides_format(file: IO[bytes]) -> bool:
    """Whether compression wraps a file that the readers could not read through it.

    Otherwise it is left in place. Servers often label a stored ``.gz`` file as an encoding, and
    a WARC file that is gzipped by record is best read as it is.
    """
    with suppress(*STREAM_ERRORS):
        if (content := decompressed(file)) is not file:
            head = content.read(16)
            return bool(compression_of(head)) or head.startswith(_RANDOM_ACCESS_FORMATS)
    return False


def _decode_brotli(file: IO[bytes]) -> Iterator[bytes]:
    decoder: Any = brotli.Decompressor()
    while data := file.read(_INPUT_BYTES):
        while part := decoder.process(data, output_buffer_limit=_OUTPUT_BYTES):
            yield part
            data = b""
    if not decoder.is_finished():
        raise EOFError("its Brotli stream is truncated")


def _inflate(file: IO[bytes]) -> Iterator[bytes]:
    # Servers disagree on whether "deflate" has zlib's header.
    has_header = int.from_bytes(head := file.read(2)) % 31 == 0
    inflater = zlib.decompressobj(zlib.MAX_WBITS if has_header else -zlib.MAX_WBITS)
    yield inflater.decompress(head)
    while data := file.read(_INPUT_BYTES):
        yield inflater.decompress(data)
    if not inflater.eof:
        raise EOFError("its deflate stream is truncated")


def _decompress(file: IO[bytes]) -> Iterator[bytes]:
    content = decompressed(file)
    while part := content.read(_OUTPUT_BYTES):
        yield part


_DECODERS = {"br": _decode_brotli, "deflate": _inflate}
