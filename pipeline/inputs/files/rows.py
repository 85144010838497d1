"""The rows of a small table, from delimited text or a workbook, and its columns by name."""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain, dropwhile, islice

from ....errors import InputError
from ....storage.io.locations import without_credentials
from .csv_dialect import ROW_SEARCH_BYTES, Dialect, Row, detect_dialect, usual_width
from .sniff import Location, locate
from .text_decoding import TextFile, open_text
from .vocabulary import column_key
from .workbooks import workbook_rows

SAMPLE_ROWS = 1000
MAX_TITLE_ROWS = 20


def read_rows(path: Location) -> Iterator[Row]:
    """The header, if there is one, and the data. Titles, comments and empty rows are skipped."""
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
    """Move the boundaries between blocks of lines, so that no quoted cell spans two blocks."""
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
    """Skip the first rows if they fill one cell and the rows of the table fill several."""
    first = list(islice(rows, MAX_TITLE_ROWS))
    table = list(dropwhile(lambda row: row.filled < 2, first))
    is_table = sum(row.filled > 1 for row in table) * 2 > len(table)
    return chain(table if is_table else first, rows)


def column_named(header: Row, names: Iterable[str], taken: Collection[int] = ()) -> int | None:
    """The column whose heading is the earliest in ``names``, ignoring those that are ``taken``."""
    keys = ["" if at in taken else column_key(cell) for at, cell in enumerate(header.cells)]
    return next((keys.index(key) for key in map(column_key, names) if key in keys), None)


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


def quoted(cell: str, length: int = 40) -> str:
    """A cell as a message shows it: on one line, shortened, and without any credentials."""
    text = " ".join(without_credentials(cell)[: 2 * length].replace("\uffff", " ").split())
    return f'"{text[:length]}{"..." * (len(text) > length)}"'


def listed(row: Row) -> str:
    shown = [quoted(cell) for cell in row.cells if cell]
    return ", ".join(shown[:12]) + (", ..." if len(shown) > 12 else "")
