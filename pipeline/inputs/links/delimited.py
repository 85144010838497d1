"""Link tables as CSV, TSV and edge lists.

Arrow parses a block wherever it is regular. A block with comments, ragged rows or stray quotes is
read row by row instead, with the same result for the rows that both can read.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ....errors import InputError
from ....storage.io.compression import compression_of
from ....storage.io.locations import Window
from ..files.csv_dialect import ROW_SEARCH_BYTES, SPACES, Dialect, Row, detect_dialect
from ..files.csv_injection import unguard_column
from ..files.rows import SAMPLE_ROWS, whole_rows
from ..files.text_decoding import TextFile
from ..node_names import is_address
from ..options import TableOptions
from .column_detection import Cells, Layout, Role, cells_of, find_layout, is_number

_WEIGHT_ATTRIBUTE = re.compile(r"""['"]weight['"]: *(?:np\.\w+\()?['"]?([^,})'"]*)""")


@dataclass(frozen=True, slots=True)
class DelimitedTable:
    file: TextFile
    dialect: Dialect
    layout: Layout

    def ranges(self, piece_bytes: int) -> list[tuple[int, int]]:
        return line_ranges(self.file, piece_bytes, self.dialect, self.layout.width)

    def read(self, start: int, end: int) -> Iterator[Cells]:
        skipped_lines = 0 if start else self.layout.first_line - 1
        blocks = blocks_between(self.file, start, end)
        for block in whole_rows(blocks, self.dialect, self.layout.width):
            if skipped_lines:
                *above, block = block.split(b"\n", skipped_lines)
                skipped_lines -= len(above)
            regular = self._parse_regular(block)
            for cells in [regular] if regular else cells_of(self._rows(block), self.layout.columns):
                columns = {role: unguard_column(texts) for role, texts in cells.columns.items()}
                yield replace(cells, columns=columns)

    def _parse_regular(self, block: bytes) -> Cells | None:
        if self.layout.rest or not block or not _is_regular(block, self.dialect):
            return None
        names = [str(at) for at in range(self.layout.width)]
        wanted = {role: str(at) for role, at in self.layout.columns.items()}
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

    def _rows(self, block: bytes) -> Iterator[list[str]]:
        for row in self.dialect.rows(block.decode()):
            if self.layout.rest == "targets":
                source = row.cells[0].removesuffix(":")
                yield from ([source, target] for target in row.cells[1:] if target)
            elif self.layout.rest == "attributes" and len(row.cells) > 2:
                yield [*row.cells[:2], _weight_attribute(row)]
            elif self.layout.rest == "anchor" and len(row.cells) > 3:
                separator = self.dialect.delimiter
                yield [*row.cells[:2], separator.join(row.cells[2:])]
            else:
                yield row.cells


def open_delimited(file: TextFile, options: TableOptions) -> DelimitedTable:
    sample = file.sample()
    dialect = detect_dialect(sample)
    rows = list(islice(dialect.rows(sample), SAMPLE_ROWS))
    layout = find_layout(file, rows, options)
    if options.source_column is None and options.target_column is None:
        body = [row for row in rows if row.line >= layout.first_line]
        layout = _allow_for_ragged_rows(file, layout, body, dialect)
    if layout.header and layout.kind == "id":
        # Below a header, "#tag" is a node.
        dialect = replace(dialect, comments=("# ", "#\t"))
    return DelimitedTable(file, dialect, layout)


def line_ranges(
    file: TextFile, piece_bytes: int, dialect: Dialect, width: int
) -> list[tuple[int, int]]:
    size = file.stored.size()
    edges = {0, size}
    with file.stored.open() as stored:
        if not (file.wide_codec or file.stored.members or compression_of(stored.read(16))):
            for offset in range(piece_bytes, size - piece_bytes // 2, piece_bytes):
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


def _allow_for_ragged_rows(
    file: TextFile, layout: Layout, body: list[Row], dialect: Dialect
) -> Layout:
    if (layout.columns["source"], layout.columns["target"]) != (0, 1):
        return layout
    ends: dict[Role, int] = {"source": 0, "target": 1}
    if layout.header is None and all(row.cell(0).endswith(":") for row in body):
        return replace(layout, columns=ends, rest="targets")
    widths = {row.filled for row in body}
    if max(widths) <= 2:
        return layout
    if layout.header is None and all(row.cell(2)[:1] in ("", "{") for row in body):
        if any(map(_weight_attribute, body)):
            return replace(layout, columns={**ends, "weight": 2}, rest="attributes")
        return replace(layout, columns=ends)
    is_node = is_address if layout.kind != "id" else str.isdecimal
    further = [cell for row in body for cell in row.cells[2:] if cell]
    if layout.header is None and len(widths) > 2 and all(map(is_node, further)):
        return replace(layout, columns=ends, rest="targets")
    if dialect.delimiter != SPACES or len(widths) == 1 or all(map(is_number, further)):
        return layout
    if layout.kind == "id" and not all(is_number(row.cells[0]) for row in body):
        raise InputError(
            f"{file}, line {body[0].line}: looks like prose, not like a table of links.",
            "Separate the source from the target by a tab or a comma.",
        )
    return replace(layout, columns={**ends, "anchor": 2}, rest="anchor")


def _weight_attribute(row: Row) -> str:
    weight = _WEIGHT_ATTRIBUTE.search(" ".join(row.cells[2:]))
    return weight[1] if weight else ""


def _is_regular(block: bytes, dialect: Dialect) -> bool:
    """Whether Arrow would read the block as ``Dialect.rows`` does."""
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
