"""The rows of an Excel workbook."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any
from xml.parsers import expat

from ...errors import InputError
from ...storage.io.locations import Stored
from .dialects import Row
from .nodes import is_address
from .xml_files import guarded_parser

MAX_WORKBOOK_BYTES = 1 << 30

_MAX_COLUMNS = 256
_MAX_ROWS = 1 << 20


def workbook_rows(stored: Stored) -> Iterator[Row]:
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


def _check_parts(stored: Stored, file: IO[bytes]) -> None:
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
