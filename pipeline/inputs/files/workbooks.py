"""The rows of an Excel workbook."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import IO, Any
from xml.parsers import expat

from ....errors import InputError
from ....storage.io.locations import InputFile
from ..node_names import is_address
from .csv_dialect import SPREADSHEET_ERRORS, Row
from .xml_stream import guarded_parser

MAX_WORKBOOK_BYTES = 1 << 30

_MAX_COLUMNS = 256
_MAX_ROWS = 1 << 20
_ROWS_AT_A_TIME = 1000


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
            while batch := _next_rows(rows):
                yield from batch
        except InputError:
            raise
        # For a damaged part, openpyxl passes on whatever its parsers raise.
        except Exception as error:
            raise InputError(
                f"{stored} is not a valid .xlsx workbook ({error}).",
                "Open it and save it again, as .xlsx or CSV.",
            ) from error


def _next_rows(rows: Iterator[Row]) -> list[Row]:
    # openpyxl warns about features that it ignores. The filter must not stay set across a yield.
    with warnings.catch_warnings(action="ignore"):
        return list(islice(rows, _ROWS_AT_A_TIME))


def _check_parts(stored: InputFile, file: IO[bytes]) -> None:
    package = zipfile.ZipFile(file)
    if sum(part.file_size for part in package.infolist()) > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{stored} unpacks to more than {MAX_WORKBOOK_BYTES >> 30} GiB.", "Save it as CSV."
        )
    for part in package.infolist():
        with package.open(part) as content, suppress(expat.ExpatError):
            guarded_parser(stored).Parse(content.read(64 << 10))


def _first_table(sheets: list[Iterator[Row]]) -> Iterator[Row]:
    """A workbook may begin with a cover sheet, so prefer the first sheet with URLs or hosts."""
    fallback: Iterator[Row] = iter(())
    fallback_rows = 0
    for sheet in sheets:
        head = list(islice(sheet, 100))
        if any(is_address(cell) for row in head for cell in row.cells):
            return chain(head, sheet)
        if head and fallback_rows <= 1:
            fallback, fallback_rows = chain(head, sheet), len(head)
    return fallback


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    values = sheet.iter_rows(max_row=_MAX_ROWS, values_only=True)
    for line, row in enumerate(values, 1):
        cells = [_text(value) for value in row[:_MAX_COLUMNS]]
        if any(cells) and (cells[0] in SPREADSHEET_ERRORS or not cells[0].startswith("#")):
            yield Row(line, cells, line)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()
