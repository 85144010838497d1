"""Lists of seeds: URLs to start a crawl from, or nodes to trust."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile

from ....errors import InputError
from ....storage.io.locations import InputFile, without_credentials
from ..files.csv_dialect import SPACES, Row, detect_dialect
from ..files.rows import MAX_TITLE_ROWS, SAMPLE_ROWS, column_named, place, text_rows
from ..files.sniff import Location, locate
from ..files.text_decoding import open_text
from ..files.vocabulary import known_names
from ..files.workbooks import workbook_rows
from ..node_names import is_address, typed_url
from .odp import directory_listings

logger = logging.getLogger(__name__)

URL_COLUMNS = known_names("seeds", "url")

_TRAILING_COMMENT = re.compile(r"\s+#.*")
_DECORATION = re.compile(
    r"""(?:[-*•]\s+|\d+[.)]\s+)?(?:\[?[<"'“‘](.*?)(?:[>"'”’]\]?)?|(.*?)"?)[,;]*""", re.DOTALL
)
_END_OF_PATH = re.compile(r"/|\.\w{2,4}$")
_MAX_WARNINGS = 5


def read_seeds(path: Location) -> list[str]:
    """The distinct URLs of a list, a table or a category file, in order and with credentials."""
    stored = InputFile(str(path))
    seeds: dict[str, None] = {}
    faults: list[str] = []
    for line, entry in _entries(path):
        if url := typed_url(_bare(entry)):
            seeds[url] = None
        else:
            shown = without_credentials(entry)[:80]
            faults.append(f'{place(stored, Row(line, []))}: "{shown}" is not a URL or a host name')
    if not seeds:
        raise InputError(
            f"{faults[0]}." if faults else f"{stored} lists no seeds.",
            "Write one http(s) URL or host name on each line.",
        )
    for fault in faults[:_MAX_WARNINGS]:
        logger.warning("%s, and is skipped.", fault)
    if len(faults) > _MAX_WARNINGS:
        logger.warning("%s has %d more such lines.", stored, len(faults) - _MAX_WARNINGS)
    return list(seeds)


def read_nodes(path: Location) -> list[str]:
    """The distinct entries of a list as they are written: URLs, hosts, names or ids."""
    nodes = list(dict.fromkeys(without_credentials(entry) for _, entry in _entries(path)))
    if not nodes:
        raise InputError(
            f"{InputFile(str(path))} lists nothing.", "Write one URL or name on each line."
        )
    return nodes


def _entries(path: Location) -> Iterator[tuple[int, str]]:
    if (listings := directory_listings(path)) is not None:
        return ((0, listing.url) for listing in listings)
    rows = _rows(path)
    addresses = [c for row in rows[:SAMPLE_ROWS] for c in map(_bare, row.cells) if is_address(c)]
    # A list of plain names may include one like "Amazon.com".
    if len(addresses) * 2 >= len(rows[:SAMPLE_ROWS]) > 0 or any("://" in c for c in addresses):
        return _addresses(rows)
    return _names(rows)


def _rows(path: Location) -> list[Row]:
    stored, container = locate(path)
    if container == "workbook":
        return list(workbook_rows(stored))
    file = open_text(stored)
    sample = re.sub(r"(?m)[ \t]+#.*", "", file.sample())
    dialect = detect_dialect(sample)
    is_table = _is_table(list(dialect.rows(sample))[:SAMPLE_ROWS], dialect.delimiter)
    rows = text_rows(file, dialect if is_table else replace(dialect, delimiter="\0"))
    return [replace(row, cells=[_TRAILING_COMMENT.sub("", c) for c in row.cells]) for row in rows]


def _is_table(rows: list[Row], delimiter: str) -> bool:
    """Commas and semicolons occur within URLs too, and spaces within names."""
    divided = [row for row in rows if len(row.cells) > 1]
    if delimiter == "\t" or len(divided) * 2 < len(rows):
        return delimiter == "\t"
    with_address = [row for row in divided if any(map(is_address, row.cells))]
    if delimiter == SPACES:
        ends_of_paths = [row.cells[-1] for row in with_address if not is_address(row.cells[-1])]
        return bool(with_address) and not any(map(_END_OF_PATH.search, ends_of_paths))
    if not with_address:
        return len(divided) == len(rows) or column_named(divided[0], URL_COLUMNS) is not None
    has_header = not any(map(is_address, divided[0].cells))
    return has_header or not all(_is_cut_url(row) for row in with_address)


def _is_cut_url(row: Row) -> bool:
    """Whether the cells are more likely the parts of one URL such as ``/map/@52.1,4.3``."""
    first, *rest = row.cells
    return (
        is_address(first)
        and re.search(r"[^/]/[^/]*[^/]$", first) is not None
        and not any(" " in cell or is_address(cell) for cell in rest)
    )


def _addresses(rows: list[Row]) -> Iterator[tuple[int, str]]:
    body = list(dropwhile(_is_heading, rows))
    headings = rows[: len(rows) - len(body)]
    sample = body[:SAMPLE_ROWS]
    width = max(len(row.cells) for row in sample)
    counts = [sum(is_address(_bare(row.cell(at))) for row in sample) for at in range(width)]
    named = column_named(headings[-1], URL_COLUMNS) if headings else None
    is_named = named is not None and named < width and counts[named] * 2 >= max(counts)
    column = named if is_named else counts.index(max(counts))
    for row in body:
        cells = [_bare(cell) for cell in row.cells if cell]
        if not is_named and len(cells) > 1 and all(map(is_address, cells)):
            yield from ((row.line, cell) for cell in cells)
        elif entry := cells[0] if len(cells) == 1 else _bare(row.cell(column)):
            yield row.line, entry


def _is_heading(row: Row) -> bool:
    """A mistyped URL in the first line is a fault to report, not a title."""
    return not any("://" in c or is_address(_bare(c)) or typed_url(c) for c in row.cells)


def _names(rows: list[Row]) -> Iterator[tuple[int, str]]:
    column = 0
    for at, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if (named := column_named(row, URL_COLUMNS)) is not None and (at < 3 or row.filled > 1):
            column, rows = named, rows[at + 1 :]
            break
    return ((row.line, row.cell(column)) for row in rows if row.cell(column))


def _bare(cell: str) -> str:
    """The address in a cell, without the bullet, brackets or comma of a pasted list."""
    undecorated = _DECORATION.fullmatch(cell)
    address = (undecorated[1] or undecorated[2] or "") if undecorated else ""
    return address if is_address(address) else cell
