"""Repair malformed response headers, which a browser accepts but aiohttp would refuse."""

import asyncio
import re

from ...archives.warc_headers import BLANK_LINE, MAX_HEADER_BYTES

_STATUS_LINE = re.compile(rb"HTTP(/1\.0)?\S*[ \t]+(\d{3})", re.IGNORECASE)
_FOLD = re.compile(rb"\r?\n[ \t]+")
_FIELD = re.compile(rb"\n([\w!#$%&'*+.^`|~-]+)[ \t]*:([^\n]*)")
_NO_STRAYS = bytes.maketrans(b"\0\r", b"  ")
_WITHOUT_BODY = (b"204", b"304")


class HeaderRepairProtocol(asyncio.Protocol):
    """Sits between a connection and its protocol, for one response.

    It buffers each header block until it is complete, and drops bytes past the stated length.
    """

    def __init__(self, transport: asyncio.Transport) -> None:
        reader = transport.get_protocol()
        assert isinstance(reader, asyncio.Protocol)
        self._reader: asyncio.Protocol = (
            reader._reader if isinstance(reader, HeaderRepairProtocol) else reader
        )
        self._transport = transport
        self._head: bytes | None = b""
        self._bytes_left: int | None = None

    def connection_lost(self, exc: Exception | None) -> None:
        self._reader.connection_lost(exc)

    def eof_received(self) -> bool | None:
        return self._reader.eof_received()

    def pause_writing(self) -> None:
        self._reader.pause_writing()

    def resume_writing(self) -> None:
        self._reader.resume_writing()

    def data_received(self, data: bytes) -> None:
        heads = b""
        while self._head is not None and data:
            head, data = self._take_head((self._head + data).lstrip())
            heads += head
        body = data[: self._bytes_left]
        if self._bytes_left is not None:
            self._bytes_left -= len(body)
        if heads or body:
            self._reader.data_received(heads + body)
        if len(body) < len(data):
            # More of the surplus could come, and be taken for the next response.
            self._transport.close()

    def _take_head(self, received: bytes) -> tuple[bytes, bytes]:
        """Return the repaired header block, if it is complete, and the bytes after it."""
        status, end = _STATUS_LINE.match(received), BLANK_LINE.search(received)
        may_be_http = b"HTTP".startswith(received[:4].upper()) and len(received) < MAX_HEADER_BYTES
        if end is None and may_be_http:
            self._head = received
            return b"", b""
        if end is None or status is None:
            self._head = None
            return b"", received
        fields, length = _repaired_fields(received[: end.start()])
        # An interim response, such as 103 Early Hints, is followed by another head.
        self._head = b"" if status[2].startswith(b"1") else None
        if self._head is None:
            self._bytes_left = 0 if status[2] in _WITHOUT_BODY else length
        first_line = b"HTTP%b %b " % (status[1] or b"/1.1", status[2])
        return b"\r\n".join([first_line, *fields, b"", b""]), received[end.end() :]


def _repaired_fields(head: bytes) -> tuple[list[bytes], int | None]:
    """Return the valid header lines, with only one kind of framing, and any stated length."""
    lines: list[bytes] = []
    lengths: set[int] = set()
    is_chunked = False
    for name, value in _FIELD.findall(_FOLD.sub(b" ", head).translate(_NO_STRAYS)):
        match name.lower():
            case b"content-length":
                numbers = map(bytes.strip, value.split(b","))
                lengths.update(int(each) for each in numbers if each.isdigit() and len(each) < 19)
            case b"transfer-encoding":
                is_chunked |= b"chunked" in value.lower()
            case _:
                lines.append(b"%b: %b" % (name, value.strip()))
    if is_chunked:
        return [*lines, b"Transfer-Encoding: chunked"], None
    # Lengths that differ all stay, so the response is refused, as it is by browsers.
    return [*lines, *(b"Content-Length: %d" % each for each in lengths)], min(lengths, default=None)
