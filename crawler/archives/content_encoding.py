"""Undo a body's transfer and content encodings, which its headers often state wrongly."""

import io
import re
import zlib
from collections.abc import Callable

import brotli
import zstandard

from ...storage.io.compression import compression_of
from ..html.encoding import is_html

MAX_BODY_BYTES = 64 << 20
MAX_ENCODINGS = 4

_CHUNK_HEADER = re.compile(rb"(?:\r?\n)?([0-9a-fA-F]{1,16})[ \t]*(?:;[^\n]{0,1024}|\r)?\n")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")


class UnreadableBodyError(Exception):
    """A body cannot be used. It is counted under ``reason``."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


def dechunk(body: bytes) -> bytes:
    """Join the chunks. Many recorders have done so already, and left the header in place."""
    chunks = []
    position = 0
    while (header := _CHUNK_HEADER.match(body, position)) and (size := int(header[1], 16)):
        chunks.append(body[header.end() : header.end() + size])
        position = min(header.end() + size, len(body))
    is_chunked = header is not None or (chunks and len(body) - position < 20)
    return b"".join(chunks) if is_chunked else body


def decompress(body: bytes, stated_encodings: str) -> bytes:
    """Detect each encoding from the body's first bytes if possible, or else from the header."""
    stated = [name for name in re.findall(r"[\w-]+", stated_encodings.lower()) if name in _DECODERS]
    for _ in range(MAX_ENCODINGS + 1):
        claimed = stated.pop() if stated else None
        encoding = compression_of(body)
        if encoding not in _DECODERS and (claimed is None or is_html("", body)):
            return body
        decoded = _decode(_DECODERS[encoding if encoding in _DECODERS else str(claimed)], body)
        if not decoded:
            if decoded is None and _CONTROL_BYTE.search(body, 0, 512):
                break
            return b"" if encoding else body
        body = decoded
    raise UnreadableBodyError("undecodable-body")


def _decode(decoder: Callable[[bytes], bytes], body: bytes) -> bytes | None:
    """As in a browser, a body that was cut short gives its beginning."""
    try:
        decoded = decoder(body)
    except (zlib.error, brotli.error, zstandard.ZstdError):
        return None
    if len(decoded) > MAX_BODY_BYTES:
        raise UnreadableBodyError("too-large")
    return decoded


def _gunzip(body: bytes) -> bytes:
    content = bytearray()
    for _ in range(1024):
        inflater = zlib.decompressobj(zlib.MAX_WBITS | 16)
        content += inflater.decompress(body, MAX_BODY_BYTES + 1 - len(content))
        body = inflater.unused_data
        if len(content) > MAX_BODY_BYTES or compression_of(body) != "gzip":
            break
    return bytes(content)


def _inflate(body: bytes) -> bytes:
    """Servers disagree on whether "deflate" has zlib's wrapper."""
    try:
        return zlib.decompressobj().decompress(body, MAX_BODY_BYTES + 1)
    except zlib.error:
        return zlib.decompressobj(-zlib.MAX_WBITS).decompress(body, MAX_BODY_BYTES + 1)


def _unbrotli(body: bytes) -> bytes:
    return bytes(brotli.Decompressor().process(body, output_buffer_limit=MAX_BODY_BYTES + 1))


def _unzstd(body: bytes) -> bytes:
    reader = zstandard.ZstdDecompressor().stream_reader(io.BytesIO(body), read_across_frames=True)
    content = bytearray()
    while len(content) <= MAX_BODY_BYTES and (part := reader.read(1 << 20)):
        content += part
    return bytes(content)


_DECODERS: dict[str | None, Callable[[bytes], bytes]] = {
    "gzip": _gunzip,
    "x-gzip": _gunzip,
    "deflate": _inflate,
    "br": _unbrotli,
    "zstd": _unzstd,
}
