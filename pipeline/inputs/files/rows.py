"""The rows of a small table, be it delimited text or a workbook, and its columns by name.

The rows of an Excel workbook.
"""

import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, dropwhile, islice
from typing import IO, Any
from xml.parsers import expat

from ....errors import InputError
from ....storage.io.locations import InputFile
from ..node_names import is_address
from .csv_dialect import ROW_SEARCH_BYTES, Dialect, Row, detect_dialect, usual_width
from .sniff import Location, locate
from .text_decoding import TextFile, open_text
from .xml_stream import guarded_parser

MAX_WORKBOOK_BYTES = 1 << 30

_MAX_COLUMNS = 256
_MAX_ROWS = 1 << 20


def workbook_rows(stored: InputFile) -> Iterator[Row]:
    """The rows of the first visible sheet that holds more than a heading or a note."""
    import openpyxl

    with stored.open() as file:
        try:
            _check_parts(stored, file)
            with warnings.catch_warnings(action="ignore"):
                workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
                sheets = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
                rows = _first_table([_sheet_rows(sheet) for sheet in sheets])
        except InputError:
            raise
        # For a damaged part openpyxl passes on whatever its parsers raise.
        except Exception as error:
            raise InputError(
                f"{stored} is not a sound .xlsx workbook ({error}).",
                "Open it and save it again, as .xlsx or CSV.",
            ) from error
    return iter(rows)


def _check_parts(stored: InputFile, file: IO[bytes]) -> None:
    package = zipfile.ZipFile(file)
    if sum(part.file_size for part in package.infolist()) > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{stored} unpacks to more than {MAX_WORKBOOK_BYTES >> 30} GiB.", "Save it as CSV."
        )
    for part in package.infolist():
        with package.open(part) as content, suppress(expat.ExpatError):
            guarded_parser(stored).Parse(content.read(64 << 10))


def _first_table(sheets: list[Iterator[Row]]) -> list[Row]:
    """A workbook may open with a cover sheet; the data is where the addresses are."""
    first: list[Row] = []
    for sheet in sheets:
        rows = list(sheet)
        if any(is_address(cell) for row in rows[:100] for cell in row.cells):
            return rows
        first = first if len(first) > 1 else rows or first
    return first


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    # The size that a sheet states is often wrong.
    sheet.reset_dimensions()
    values = sheet.iter_rows(max_row=_MAX_ROWS, values_only=True)
    for line, row in enumerate(values, 1):
        cells = [_text(value) for value in row[:_MAX_COLUMNS]]
        if any(cells) and not cells[0].startswith("#"):
            yield Row(line, cells, line)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()


SAMPLE_ROWS = 1000
MAX_TITLE_ROWS = 20


def read_rows(path: Location) -> Iterator[Row]:
    """The header, if there is one, and the data; not the title above, comments or empty rows."""
    stored, container = locate(path)
    if container == "workbook":
        return without_title(workbook_rows(stored))
    if container != "text":
        raise InputError(f"{stored} is a {container} file.", "Give a CSV, TSV or .xlsx file.")
    file = open_text(stored)
    return without_title(text_rows(file, detect_dialect(file.sample())))


def text_rows(file: TextFile, dialect: Dialect) -> Iterator[Row]:
    width = usual_width(list(islice(dialect.rows(file.sample()), SAMPLE_ROWS)))
    line = 1
    for block in whole_rows(file.blocks(), dialect, width):
        yield from dialect.rows(block.decode(), line)
        line += block.count(b"\n")


def whole_rows(blocks: Iterable[bytes], dialect: Dialect, width: int) -> Iterator[bytes]:
    """Cut blocks of whole lines anew, so that no quoted cell reaches from one into the next."""
    held = b""
    for block in blocks:
        cut = len(held)
        if held.find(b'"', -ROW_SEARCH_BYTES) >= 0:
            start = max(0, len(held) - ROW_SEARCH_BYTES)
            cut = start and start + dialect.row_start(held[start:], width)
        if cut:
            yield held[:cut]
        held = held[cut:] + block
    if held:
        yield held


def without_title(rows: Iterator[Row]) -> Iterator[Row]:
    """A title fills one cell where the table's rows fill several."""
    first = list(islice(rows, MAX_TITLE_ROWS))
    table = list(dropwhile(lambda row: row.filled < 2, first))
    is_table = sum(row.filled > 1 for row in table) * 2 > len(table)
    return chain(table if is_table else first, rows)


def column_key(name: str) -> str:
    """A column's name without regard to case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def column_named(header: Row, names: Iterable[str], taken: Collection[int] = ()) -> int | None:
    """The column with the first of ``names`` that occurs."""
    keys = ["" if at in taken else column_key(cell) for at, cell in enumerate(header.cells)]
    return next((keys.index(name) for name in names if name in keys), None)


def chosen_column(choice: str, flag: str, first_row: Row, file: object) -> int:
    """The column that the user gave by name or by number."""
    if choice.strip().isdecimal() and 1 <= int(choice) <= len(first_row.cells):
        return int(choice) - 1
    column = column_named(first_row, filter(None, [column_key(choice)]))
    if column is None:
        raise InputError(
            f'{place(file, first_row)}: found no column "{choice}" among {listed(first_row)}.',
            f"Give {flag} one of these, or a number from 1 to {len(first_row.cells)}.",
        )
    return column


def place(file: object, row: Row) -> str:
    return f"{file}, line {row.line}" if row.line else str(file)


def listed(row: Row) -> str:
    shown = [f'"{cell[:40]}"' for cell in row.cells if cell]
    return ", ".join(shown[:12]) + (", ..." if len(shown) > 12 else "")
