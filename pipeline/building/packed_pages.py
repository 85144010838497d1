"""A page in the compact form in which it is cached and added to a batch."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import zstandard

from ...crawler.items import Page
from ...storage.snapshot.page_store import text_compressor
from .hashing import fingerprint

_AUTHORITY = re.compile(r"//[^/\s]+")


class PackedPage(NamedTuple):
    """A ``Page`` whose text and links are compressed. It holds plain values only.

    ``targets`` and ``anchors`` have a line for each link. ``content`` is a hash of the title and
    text, and ``media`` one of the sources of the images.
    """

    title: str
    text: bytes
    targets: bytes
    anchors: bytes
    flags: bytes
    canonical: str | None
    refresh: str | None
    dropped: list[tuple[str, int]]
    noindex: bool
    language: str
    has_text: bool
    has_own_text: bool
    content: int
    media: int


class PagePacker:
    """Packs and unpacks pages. Threads must not share one."""

    def __init__(self) -> None:
        self._compress = text_compressor().compress
        self._decompress = zstandard.ZstdDecompressor().decompress

    def pack(self, page: Page) -> PackedPage:
        text, anchors = self._compress(page.text.encode()), _lines(page.anchors)
        return PackedPage(
            page.title,
            text,
            self._compress(_lines(page.targets).encode()),
            self._compress(anchors.encode()),
            page.flags,
            page.canonical,
            page.refresh,
            list(page.dropped.items()),
            page.noindex,
            page.language,
            has_text=bool(page.text),
            has_own_text=len(page.text) > (0 if page.title else max(len(anchors) - 1, 0)),
            content=fingerprint(page.title.encode() + text),
            media=fingerprint(_without_origins(page.media)),
        )

    def unpack(self, page: PackedPage) -> Page:
        """Return the title, text and links of a page."""
        text, targets, anchors = (
            self._decompress(each).decode() for each in (page.text, page.targets, page.anchors)
        )
        return Page(
            page.title, text, targets.split("\n")[:-1], anchors.split("\n")[:-1], page.flags
        )

    def column(self, packed_lines: Sequence[bytes]) -> pa.Array:
        """Join the ``targets`` or ``anchors`` of some pages, with no Python object for a link."""
        lines = b"".join(map(self._decompress, packed_lines))
        breaks = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n"))
        offsets = np.append(0, breaks - np.arange(len(breaks)))
        buffers = map(pa.py_buffer, (offsets, lines.replace(b"\n", b"")))
        return pa.LargeStringArray.from_buffers(len(breaks), *buffers)


def _lines(texts: list[str]) -> str:
    """No URL or anchor holds a line break."""
    return "\n".join([*texts, ""])


def _without_origins(urls: str) -> str:
    """Remove schemes and hosts, which differ between the ``http`` and ``www.`` copies of a page."""
    return _AUTHORITY.sub("", urls).replace("https:", "").replace("http:", "")
