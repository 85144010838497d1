"""The title and text of each fetched page, compressed one by one so that any is read at once."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import zstandard

from ..io.arrays import map_table
from .partitioned_table import list_parts, part_path

PAGES = pa.schema([("node", pa.int32()), ("title", pa.large_string()), ("text", pa.large_binary())])


@dataclass(frozen=True, slots=True)
class PageText:
    title: str
    text: str


def text_compressor() -> zstandard.ZstdCompressor:
    """What packs the UTF-8 of a page for the ``text`` column."""
    return zstandard.ZstdCompressor(level=1)


class PageStore:
    """Arrow files of ``PAGES``, one for each range of nodes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[range, pa.Table] = {}

    @cached_property
    def parts(self) -> list[range]:
        """The range of nodes in each file. The text of one part always fits in memory."""
        return list_parts(self._folder)

    def read(self, part: range) -> pa.Table:
        """``node``, ``title`` and ``text``, as strings, of all pages in one of the parts."""
        table, unpack = self._table(part), zstandard.ZstdDecompressor().decompress
        texts = pa.array(map(unpack, table["text"].to_pylist()), pa.large_binary())
        return table.set_column(2, "text", texts.view(pa.large_string()))

    def title(self, node: int) -> str:
        """The title of a node; empty if it has none or was never fetched."""
        row = self._row(node)
        return "" if row is None else str(row["title"][0].as_py())

    def get(self, node: int) -> PageText | None:
        """The page of a node, if it was fetched."""
        if (row := self._row(node)) is None:
            return None
        text = zstandard.decompress(row["text"][0].as_py()).decode()
        return PageText(row["title"][0].as_py(), text)

    def _row(self, node: int) -> pa.Table | None:
        if not (place := bisect_right(self.parts, node, key=lambda part: part.start)):
            return None
        table = self._table(self.parts[place - 1])
        nodes = table["node"].to_numpy()
        row = np.searchsorted(nodes, np.int32(node))
        return table.slice(row, 1) if row < len(nodes) and nodes[row] == node else None

    def _table(self, part: range) -> pa.Table:
        if part not in self._tables:
            self._tables[part] = map_table(part_path(self._folder, part, ".arrow"))
        return self._tables[part]
