"""Link tables whose format names the columns: Parquet and JSON Lines. And workbooks."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json
import pyarrow.parquet as pq

from ....errors import InputError
from ....storage.io.locations import InputFile
from ..files.csv_dialect import SPACES, Dialect, Row
from ..files.rows import SAMPLE_ROWS, workbook_rows
from ..files.text_decoding import TextFile
from ..options import TableOptions
from .column_detection import BATCH_ROWS, Cells, Layout, Role, cells_of, find_layout
from .delimited import blocks_between, line_ranges


@dataclass(frozen=True, slots=True)
class ParquetTable:
    stored: InputFile
    layout: Layout
    names: dict[Role, str]

    def ranges(self, piece_bytes: int) -> list[tuple[int, int]]:
        """Row groups are given equal shares of the file, so that a range names some of them."""
        size = self.stored.size()
        with _open_parquet(self.stored) as file:
            groups = file.num_row_groups
            # Parquet is about a quarter of the size of the same table as text.
            count = max(1, min(groups, size * 4 // piece_bytes))
        return [(size * at // count, size * (at + 1) // count) for at in range(count)]

    def read(self, start: int, end: int) -> Iterator[Cells]:
        size = self.stored.size()
        with _open_parquet(self.stored) as file:
            count = file.num_row_groups
            for group in range(count):
                if start <= size * group // count < end:
                    columns = sorted(set(self.names.values()))
                    for batch in file.iter_batches(BATCH_ROWS, [group], columns, use_threads=False):
                        yield _cells(batch, self.names)


@dataclass(frozen=True, slots=True)
class JsonLinesTable:
    """``schema`` holds the types of the first rows. Arrow reads the blocks that keep to them."""

    file: TextFile
    layout: Layout
    names: dict[Role, str]
    schema: pa.Schema

    def ranges(self, piece_bytes: int) -> list[tuple[int, int]]:
        return line_ranges(self.file, piece_bytes, Dialect(SPACES), 1)

    def read(self, start: int, end: int) -> Iterator[Cells]:
        for block in blocks_between(self.file, start, end):
            yield from self._read_regular(block) or self._read_by_line(block)

    def _read_regular(self, block: bytes) -> list[Cells]:
        # Arrow crashes the process on a block that begins with a bare null.
        if not block.startswith(b"{"):
            return []
        try:
            table = pyarrow.json.read_json(
                pa.BufferReader(block),
                pyarrow.json.ReadOptions(use_threads=False, block_size=len(block) + 1),
                pyarrow.json.ParseOptions(self.schema, unexpected_field_behavior="ignore"),
            )
            return [_cells(batch, self.names) for batch in table.to_batches()]
        except pa.ArrowInvalid:
            return []

    def _read_by_line(self, block: bytes) -> Iterator[Cells]:
        rows = (
            None if item is None else [_text(item.get(name)) for name in self.names.values()]
            for item in _json_objects(block.decode())
        )
        return cells_of(rows, {role: at for at, role in enumerate(self.names)})


@dataclass(frozen=True, slots=True)
class WorkbookTable:
    stored: InputFile
    layout: Layout

    def ranges(self, piece_bytes: int) -> list[tuple[int, int]]:
        return [(0, self.stored.size())]

    def read(self, start: int, end: int) -> Iterator[Cells]:
        rows = workbook_rows(self.stored)
        body = (row.cells for row in rows if row.line >= self.layout.first_line)
        return cells_of(body, self.layout.columns)


def open_parquet(stored: InputFile, options: TableOptions) -> ParquetTable:
    with _open_parquet(stored) as file:
        names = file.schema_arrow.names
        batch = next(file.iter_batches(SAMPLE_ROWS), None)
        sample = [] if batch is None else batch.to_pylist()
    layout = _layout(stored, names, sample, options)
    return ParquetTable(stored, layout, {role: names[at] for role, at in layout.columns.items()})


def open_json_lines(file: TextFile, options: TableOptions) -> JsonLinesTable:
    items = list(islice(_json_objects(file.sample()), SAMPLE_ROWS))
    sample = [item for item in items if item is not None]
    if len(sample) * 2 < len(items) or not sample:
        raise InputError(
            f"{file} is JSON, but not JSON Lines.",
            'Write one link to a line, such as {"source": "a", "target": "b"}, or use CSV.',
        )
    keys = list(dict.fromkeys(key for item in sample for key in item if key.isprintable()))
    layout = _layout(file, keys, sample, options)
    names = {role: keys[at] for role, at in layout.columns.items()}
    types = {name: _json_type(sample, name, role) for role, name in names.items()}
    return JsonLinesTable(file, layout, names, pa.schema(types))


def open_workbook(stored: InputFile, options: TableOptions) -> WorkbookTable:
    rows = list(islice(workbook_rows(stored), SAMPLE_ROWS))
    return WorkbookTable(stored, find_layout(stored, rows, options))


@contextmanager
def _open_parquet(stored: InputFile) -> Iterator[pq.ParquetFile]:
    with stored.open() as file:
        try:
            yield pq.ParquetFile(file)
        except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
            raise InputError(
                f"{stored} is not a sound Parquet table of links: {str(error).strip()}",
                "If it is cut off, fetch or write it again.",
            ) from error


def _layout(
    file: object, names: list[str], sample: list[dict[str, Any]], options: TableOptions
) -> Layout:
    rows = [Row(0, [_text(item.get(name)) for name in names]) for item in sample]
    return find_layout(file, [Row(0, names), *rows], options, has_header=True)


def _cells(batch: pa.RecordBatch, names: dict[Role, str]) -> Cells:
    return Cells({role: _plain(batch[name], role) for role, name in names.items()})


def _plain(column: pa.Array, role: Role) -> pa.Array:
    """Text, or for weights a number, whichever type the file chose."""
    if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
        column = pc.binary_join(column.cast(pa.list_(pa.string())), " ")
    if role == "weight" and (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        return column.cast(pa.float64(), safe=False)
    column = column.cast(pa.string())
    column.validate(full=True)
    return column


def _json_objects(text: str) -> Iterator[dict[str, Any] | None]:
    for line in map(str.strip, text.split("\n")):
        if not line or line.startswith(("#", "//", "```")):
            continue
        try:
            item = json.loads(line.removesuffix(","))
        except (ValueError, RecursionError):
            item = None
        yield item if isinstance(item, dict) else None


def _json_type(sample: list[dict[str, Any]], name: str, role: Role) -> pa.DataType:
    value = next((item[name] for item in sample if item.get(name) is not None), "")
    if role == "weight" and not isinstance(value, str):
        return pa.float64()
    return {bool: pa.bool_(), int: pa.int64()}.get(type(value), pa.string())


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, list):
        return " ".join(item for item in value if isinstance(item, str))
    # JSON can spell half of a surrogate pair, which no file can store.
    return "" if value is None else str(value).strip().encode(errors="replace").decode()
