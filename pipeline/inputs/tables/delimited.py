"""Tables as CSV, TSV and edge lists.

Arrow parses each block that is regular. A block with comments, ragged rows or stray quotes is read
row by row instead, with the same result for the rows that both methods can read.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ....storage.io.compression import compression_of
from ....storage.io.locations import Window
from ..files.csv_dialect import ROW_SEARCH_BYTES, SPACES, Dialect, Row, detect_dialect
from ..files.csv_injection import unescape_formulas
from ..files.rows import SAMPLE_ROWS, whole_rows
from ..files.text_decoding import TextFile
from .table import Cells, Layout, SampledTable, cells_of

_WEIGHT_ATTRIBUTE = re.compile(r"""['"]weight['"]: *(?:np\.\w+\()?['"]?([^,})'"]*)""")
_FORMAT_NAMES = {",": "CSV", "\t": "TSV", SPACES: "text separated by spaces"}
_UK_WEB_ARCHIVE_ROW = re.compile(r" *\d{4}\|[^|\t\n]*+\|[^|\t,; \n]*+([\t,; ]) *\d[\d.eE+]*+[ \t]*")
_COLON_ROW = re.compile(r" *[^\s,;:]+:(?:[ \t].*)?")


@dataclass(frozen=True, slots=True)
class DelimitedTable:
    """Each character in ``separators`` counts as the dialect's delimiter."""

    file: TextFile
    dialect: Dialect
    separators: str = ""

    def ranges(self, layout: Layout, split_bytes: int) -> list[tuple[int, int]]:
        return line_ranges(self.file, split_bytes, self.dialect, layout.width)

    def read(self, layout: Layout, start: int, end: int) -> Iterator[Cells]:
        skipped_lines = 0 if start else layout.first_line - 1
        blocks = map(self.with_one_delimiter, blocks_between(self.file, start, end))
        for block in whole_rows(blocks, self.dialect, layout.width):
            if skipped_lines:
                *above, block = block.split(b"\n", skipped_lines)
                skipped_lines -= len(above)
            regular = self._parse_regular(layout, block)
            rows = self._rows(layout, block)
            for cells in [regular] if regular else cells_of(rows, layout.columns):
                columns = {role: unescape_formulas(texts) for role, texts in cells.columns.items()}
                yield replace(cells, columns=columns)

    def with_one_delimiter(self, block: bytes) -> bytes:
        for separator in self.separators:
            block = block.replace(separator.encode(), self.dialect.delimiter.encode())
        return block

    def _parse_regular(self, layout: Layout, block: bytes) -> Cells | None:
        if layout.rest or not block or not _is_regular(block, self.dialect):
            return None
        names = [str(at) for at in range(layout.width)]
        wanted = {role: str(at) for role, at in layout.columns.items()}
        try:
            table = csv.read_csv(
                pa.BufferReader(block),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                csv.ParseOptions(delimiter=self.dialect.delimiter, newlines_in_values=True),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted.values(), pa.string()),
                    include_columns=sorted(set(wanted.values())),
                    include_missing_columns=True,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        return Cells({role: _one_array(table[name]) for role, name in wanted.items()})

    def _rows(self, layout: Layout, block: bytes) -> Iterator[list[str]]:
        for row in self.dialect.rows(block.decode()):
            if layout.rest == "targets":
                source = row.cells[0].removesuffix(":")
                # Some adjacency lists end each row with -1. An empty target lists the node alone.
                targets = [cell for cell in row.cells[1:] if cell not in ("", "-1")]
                yield from ([source, target] for target in targets or [""])
            elif layout.rest == "attributes" and len(row.cells) > 2:
                yield [*row.cells[:2], weight_attribute(row)]
            elif layout.rest == "anchor" and len(row.cells) > 3:
                separator = self.dialect.delimiter
                yield [*row.cells[:2], separator.join(row.cells[2:])]
            elif layout.rest == "label":
                yield [row.cells[0], " ".join(row.cells[1:])]
            else:
                yield row.cells


def open_delimited(file: TextFile) -> SampledTable:
    sample = file.sample()
    lines = sample.split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS]
    data = [line for line in lines if line.strip()[:1] not in ("", "#")]
    # The UK Web Archive writes "year|source|target", a tab, and the number of links.
    separators = [row[1] for row in map(_UK_WEB_ARCHIVE_ROW.fullmatch, data) if row]
    if len(separators) * 2 > len(data):
        table = DelimitedTable(file, Dialect("|"), separators[0])
        name = "the UK Web Archive's host links"
    elif data and all(map(_COLON_ROW.fullmatch, data)):
        table, name = DelimitedTable(file, Dialect(SPACES), ",;"), _FORMAT_NAMES[SPACES]
    else:
        table = DelimitedTable(file, dialect := detect_dialect(sample))
        name = _FORMAT_NAMES.get(dialect.delimiter, f'text separated by "{dialect.delimiter}"')
    rows = table.dialect.rows(table.with_one_delimiter(sample.encode()).decode())
    return SampledTable(file.stored, name, table, list(islice(rows, SAMPLE_ROWS)))


def line_ranges(
    file: TextFile, split_bytes: int, dialect: Dialect, width: int
) -> list[tuple[int, int]]:
    size = file.stored.size()
    edges = {0, size}
    with file.stored.open() as stored:
        if not (file.wide_codec or file.stored.members or compression_of(stored.read(16))):
            for offset in range(split_bytes, size - split_bytes // 2, split_bytes):
                stored.seek(offset)
                if row_start := dialect.row_start(stored.read(ROW_SEARCH_BYTES), width):
                    edges.add(offset + row_start)
    return list(pairwise(sorted(edges)))


def blocks_between(file: TextFile, start: int, end: int) -> Iterator[bytes]:
    if (start, end) == (0, file.stored.size()):
        yield from file.blocks()
        return
    with file.stored.open() as stored:
        yield from file.blocks_of(io.BufferedReader(Window(stored, start, end - start)))


def weight_attribute(row: Row) -> str:
    weight = _WEIGHT_ATTRIBUTE.search(" ".join(row.cells[2:]))
    return weight[1] if weight else ""


def _is_regular(block: bytes, dialect: Dialect) -> bool:
    """Whether Arrow would read the block as ``Dialect.rows`` does."""
    if not dialect.delimiter.isascii():
        return False
    if dialect.delimiter == SPACES and (
        b"\t" in block or b"  " in block or b"\n " in block or block.startswith(b" ")
    ):
        return False
    first_characters = {comment[0].encode() for comment in dialect.comments}
    if not any(mark in block for mark in (b'"', *first_characters)):
        return True
    delimiter = re.escape(dialect.delimiter).replace("\\\t", "\t")
    cell = rf'(?:"(?:[^"]|"")*"| *(?:[^" {delimiter}\n][^{delimiter}\n]*)?)'
    comment = "|".join(re.escape(comment).replace("\\\t", "\t") for comment in dialect.comments)
    text = pa.array([block], pa.binary())
    if pc.match_substring_regex(text, rf"(?m)^ *(?:{comment})")[0].as_py():
        return False
    rows = rf"\A(?:{cell}[{delimiter}\n])*\z"
    return b'"' not in block or bool(pc.match_substring_regex(text, rows)[0].as_py())


def _one_array(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
