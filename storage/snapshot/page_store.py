"""The title and text of each fetched page. Texts are compressed one by one, for random access."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import zstandard
from numpy.typing import ArrayLike

from ..io.arrays import map_table
from .partitioned_table import list_parts, part_path

PAGES = pa.schema(
    [
        ("node", pa.int32()),
        ("title", pa.large_string()),
        ("text", pa.large_binary()),
        ("language", pa.large_string()),
    ]
)


@dataclass(frozen=True, slots=True)
class PageText:
    title: str
    text: str


def text_compressor() -> zstandard.ZstdCompressor:
    """Return the compressor for the UTF-8 text in the ``text`` column."""
    return zstandard.ZstdCompressor(level=1)


def with_plain_text(pages: pa.Table) -> pa.Table:
    """Decompress the ``text`` column of some rows of ``PAGES``."""
    unpack = zstandard.ZstdDecompressor().decompress
    texts = pa.array(map(unpack, pages["text"].to_pylist()), pa.large_binary())
    return pages.set_column(2, "text", texts.view(pa.large_string()))


class PageStore:
    """Arrow files with the schema ``PAGES``, one for each range of nodes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[range, pa.Table] = {}

    @cached_property
    def parts(self) -> list[range]:
        """The range of nodes in each file. The text of one part always fits in memory."""
        return list_parts(self._folder)

    def read(self, part: range) -> pa.Table:
        """Return all pages of one part, with their text as strings.

        ``language`` is the language that the page declares, or an empty string.
        """
        return with_plain_text(self.stored(part))

    def stored(self, part: range) -> pa.Table:
        """Return the same with each text still compressed."""
        table = self._table(part)
        if "language" not in table.column_names:  # Format 1 did not store it.
            undeclared = pa.repeat(pa.scalar("", pa.large_string()), len(table))
            table = table.append_column("language", undeclared)
        return table

    def title(self, node: int) -> str:
        """Return the title of a node, or an empty string if it has none or was never fetched."""
        row = self._row(node)
        return "" if row is None else str(row["title"][0].as_py())

    def titles(self, nodes: ArrayLike) -> pa.Array:
        """Return the title of each node, or null if it was never fetched."""
        asked = np.array(nodes, np.int32, ndmin=1)
        owners = np.searchsorted([part.start for part in self.parts], asked, side="right") - 1
        tables = [self._table(self.parts[number]) for number in np.unique(owners[owners >= 0])]
        if not any(map(len, tables)):
            return pa.nulls(len(asked), pa.large_string())
        stored = pa.concat_tables(table.select(["node", "title"]) for table in tables)
        known = stored["node"].to_numpy()
        rows = np.minimum(np.searchsorted(known, asked), len(known) - 1)
        return stored["title"].take(pa.array(rows, mask=known[rows] != asked)).combine_chunks()

    def get(self, node: int) -> PageText | None:
        """Return the title and text of a node, or None if it was never fetched."""
        if (row := self._row(node)) is None:
            return None
        text = zstandard.decompress(row["text"][0].as_py()).decode()
        return PageText(row["title"][0].as_py(), text)

    def encoded_texts(self, nodes: ArrayLike) -> list[bytes]:
        """Return the UTF-8 text of each of some ascending nodes, empty if it was never fetched."""
        asked, unpack = np.array(nodes, np.int32, ndmin=1), zstandard.ZstdDecompressor().decompress
        texts = [b""] * len(asked)
        for part in self.parts:
            begin, end = asked.searchsorted([part.start, part.stop])
            if begin < end:
                table = self._table(part)
                _, rows, places = np.intersect1d(
                    table["node"].to_numpy(), asked[begin:end], True, return_indices=True
                )
                for place, packed in zip(places, table["text"].take(rows).to_pylist(), strict=True):
                    texts[begin + place] = unpack(packed)
        return texts

    def _row(self, node: int) -> pa.Table | None:
        if not (following := bisect_right(self.parts, node, key=lambda part: part.start)):
            return None
        table = self._table(self.parts[following - 1])
        nodes = table["node"].to_numpy()
        row = np.searchsorted(nodes, np.int32(node))
        return table.slice(row, 1) if row < len(nodes) and nodes[row] == node else None

    def _table(self, part: range) -> pa.Table:
        if part not in self._tables:
            self._tables[part] = map_table(part_path(self._folder, part, ".arrow"))
        return self._tables[part]
