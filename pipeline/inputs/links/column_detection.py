"""What each format of link table provides: the cells of its rows, a column at a time.

Which column of a link table holds what: by the user's choice, the header, or the content.

Signs that the cells of a table do not mean what those of a list of links would.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal, Protocol

import pyarrow as pa

from ....errors import InputError
from ....storage.graph_types import NodeKind
from ..files.csv_dialect import Row, usual_width
from ..files.rows import MAX_TITLE_ROWS, chosen_column, column_key, column_named, listed, place
from ..node_names import is_address, node_kind
from ..options import TableOptions
from .weights import decimal_mark

_ROW_NUMBER_NAMES = ("", "#", "id", "index", "row", "no", "nr", "edge", "edge_id", "unnamed: 0")
_SMALLEST_MATRIX = 3


def has_row_numbers(header: Row, body: list[Row]) -> bool:
    """Whether the first column only numbers the rows, as pandas and R write it."""
    name = header.cell(0).casefold()
    if name not in _ROW_NUMBER_NAMES or len(header.cells) < 3 or not body:
        return False
    numbers = [row.cell(0) for row in body]
    counts = ([str(start + at) for at in range(len(body))] for start in (0, 1))
    # The rows of a data frame keep their numbers when it is filtered or sorted.
    are_labels = not name and len(set(numbers)) == len(numbers) and all(map(str.isdecimal, numbers))
    return are_labels or numbers in counts


def is_matrix(rows: list[Row]) -> bool:
    """Whether each node has a row and a column: by their labels, or by a square full of zeros."""
    if len(rows) < _SMALLEST_MATRIX or any(len(row.cells) < len(rows) for row in rows):
        return False
    labels = [row.cell(0) for row in rows[1:]]
    if rows[0].cells[1 : len(rows)] == labels and len(set(labels)) >= _SMALLEST_MATRIX:
        return True
    cells = [cell for row in rows for cell in row.cells]
    return sum(cell.startswith("0") and not cell.strip("0.e+") for cell in cells) * 2 > len(cells)


Role = Literal[
    "source", "target", "anchor", "weight", "alt", "rel", "follow", "nofollow", "region", "type"
]

_NAMES: dict[Role, str] = {
    "source": "source sourceurl from fromurl src srcurl sourcepage frompage referringpageurl "
    "referringpage referringurl referrer referer linksource fromnodeid fromnode sourceid fromid "
    "srcid sourcehost srchost sourcedomain srcdomain fromhost fromdomain origin citing node1 "
    "quelle von origen",
    "target": "destination destinationurl target targeturl to tourl dst dest dsturl desturl "
    "targetpage topage linktarget linkurl href tonodeid tonode targetid toid dstid targethost "
    "dsthost targetdomain destdomain tohost todomain cited node2 ziel nach cible destino",
    "anchor": "anchor anchortext linktext anchors text label ankertext ancre",
    "weight": "weight weights count linkcount links value strength gewicht poids peso",
    "alt": "alttext alt",
    "rel": "rel",
    "follow": "follow dofollow",
    "nofollow": "nofollow",
    "region": "region linkposition",
    "type": "type linktype",
}
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|\.\d+)(?:[eE][+-]?\d+)?")
_WHOLE_NUMBER = re.compile(r"\d+(?:\.0)?")
_UNIX_TIME = re.compile(r"\d{9,}(?:\.\d*)?")
_CRAWLER_TYPE = re.compile(r"hyperlink|a?href|css|javascript|html canonical", re.IGNORECASE)
_ARROWS = frozenset({"->", "-->", "=>", "→"})
_RELATIVE = ("/", "./", "../")


@dataclass(frozen=True, slots=True)
class Layout:
    """Where a table keeps each part of a link, and what its nodes are.

    ``first_line`` is where the data begins. ``rest`` says what the cells after the second are in
    rows of varying length: further targets, as in an adjacency list, the words of the anchor, or
    the dictionary of attributes that NetworkX writes.
    """

    columns: dict[Role, int]
    kind: NodeKind
    width: int
    header: Row | None = None
    first_line: int = 1
    decimal_mark: str | None = None
    has_float_ids: bool = False
    rest: Literal["targets", "anchor", "attributes"] | None = None


def find_layout(
    file: object, rows: list[Row], options: TableOptions, *, has_header: bool = False
) -> Layout:
    """Work out the layout from the first rows. ``has_header`` is for formats that name columns."""
    if not (options.source_column or options.target_column) and is_matrix(rows):
        raise InputError(
            f"{file} looks like an adjacency matrix, not like a table of links.",
            "Write a source and a target on each line, or name their columns with "
            "--source-column and --target-column.",
        )
    header, body = (rows[0], rows[1:]) if has_header else _split_header(rows, options)
    if not body:
        raise InputError(f"{file} holds no links.", "Write a source and a target on each line.")
    first = header or body[0]
    width = usual_width(body)
    values = [_values(body, at) for at in range(max(width, len(first.cells)))]
    columns = _chosen_columns(file, first, options)
    if header:
        _add_named_columns(columns, header, values)
    is_named = "source" in columns and "target" in columns
    if header and 0 not in columns.values() and has_row_numbers(header, body):
        values[0] = []
    if not is_named and not _add_ends(columns, values, has_header=header is not None):
        raise InputError(
            f"{place(file, first)}: found no columns of sources and targets among {listed(first)}.",
            "Name them with --source-column and --target-column. "
            "To start a crawl from a list of URLs, use: anchorrank crawl --seeds FILE",
        )
    if columns["source"] == columns["target"]:
        raise InputError(f"{file}: sources and targets are one column.", "Name two different ones.")
    if header is None:
        _add_unnamed_columns(columns, values)
    targets = [name for name in values[columns["target"]] if not name.startswith(_RELATIVE)]
    nodes = values[columns["source"]] + targets
    kind = options.node_kind or node_kind(nodes)
    # pandas writes whole numbers as 7.0 in a column that has a gap.
    has_float_ids = all(map(_WHOLE_NUMBER.fullmatch, nodes)) and not all(map(str.isdecimal, nodes))
    first_line = header.last_line + 1 if header else body[0].line
    mark = decimal_mark(values[columns["weight"]]) if "weight" in columns else None
    return Layout(columns, kind, width, header, first_line, mark, has_float_ids)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _values(body: list[Row], column: int) -> list[str]:
    """The filled cells of a column, unless it only holds the arrow between two others."""
    cells = [cell for row in body if (cell := row.cell(column))]
    return [] if _ARROWS.issuperset(cells) else cells


def _split_header(rows: list[Row], options: TableOptions) -> tuple[Row | None, list[Row]]:
    """Find the header, if there is one; whatever stands above it or the data is a title."""
    ends = [
        {*_NAMES[role].split(), column_key(choice or "")} - {"", *map(str, range(1000))}
        for role, choice in _choices(options)[:2]
    ]
    for at, row in enumerate(rows[:MAX_TITLE_ROWS]):
        keys = set(map(column_key, row.cells))
        if all(keys & names for names in ends):
            return row, rows[at + 1 :]
    if len(rows) > 1 and not rows[0].cell(0) and has_row_numbers(rows[0], rows[1:]):
        return rows[0], rows[1:]
    for is_data in (is_address, is_number):
        counts = [
            sum(map(is_data, row.cells[: 2 if is_data is is_number else None])) for row in rows
        ]
        at = next((at for at, count in enumerate(counts) if count), MAX_TITLE_ROWS)
        if at < MAX_TITLE_ROWS and sum(map(bool, counts[at:])) >= 0.8 * (len(rows) - at):
            is_header = at > 0 and rows[at - 1].filled > 1 and _is_as_wide(rows[at - 1], rows[at:])
            return rows[at - 1] if is_header else None, rows[at:]
    start = next((at for at, row in enumerate(rows[:MAX_TITLE_ROWS]) if row.filled > 1), 0)
    return None, rows[start:]


def _is_as_wide(row: Row, body: list[Row]) -> bool:
    return len(row.cells) >= usual_width(body)


def _choices(options: TableOptions) -> list[tuple[Role, str | None]]:
    return [
        ("source", options.source_column),
        ("target", options.target_column),
        ("anchor", options.anchor_column),
        ("weight", options.weight_column),
    ]


def _chosen_columns(file: object, first: Row, options: TableOptions) -> dict[Role, int]:
    return {
        role: chosen_column(choice, f"--{role}-column", first, file)
        for role, choice in _choices(options)
        if choice
    }


def _add_named_columns(columns: dict[Role, int], header: Row, values: list[list[str]]) -> None:
    for role, names in _NAMES.items():
        column = column_named(header, names.split(), set(columns.values()))
        if column is not None:
            columns.setdefault(role, column)
    # Only a site crawler's export has a type that sets hyperlinks apart from images and scripts.
    is_crawlers = {"alt", "follow"} <= columns.keys() or (
        "type" in columns and any(map(_CRAWLER_TYPE.fullmatch, values[columns["type"]]))
    )
    if not is_crawlers:
        columns.pop("type", None)


def _add_ends(columns: dict[Role, int], values: list[list[str]], *, has_header: bool) -> bool:
    """Take the first free columns of addresses or, in a table without any, the first two."""
    filled = [at for at, cells in enumerate(values) if cells]
    addresses = [at for at in filled if _mostly(values[at], is_address)]
    if addresses:
        relative = [at for at in filled if _mostly(values[at], lambda c: c.startswith(_RELATIVE))]
        candidates = addresses + relative
    elif has_header:
        candidates = [at for at in filled if _mostly(values[at], str.isdecimal)]
        candidates = filled if len(filled) == 2 and not columns else candidates
    else:
        candidates = filled
    free = [at for at in candidates if at not in columns.values()]
    missing: list[Role] = [role for role, _ in _choices(TableOptions())[:2] if role not in columns]
    columns.update(zip(missing, free, strict=False))
    return len(free) >= len(missing)


def _add_unnamed_columns(columns: dict[Role, int], values: list[list[str]]) -> None:
    """After the two ends, numbers are weights (unless they are times) and words are anchors."""
    for at in range(min(columns["source"], columns["target"]), len(values)):
        cells = values[at]
        if at in columns.values() or not cells or all(map(_UNIX_TIME.fullmatch, cells)):
            continue
        if sum(map(is_number, cells)) >= 0.9 * len(cells):
            columns.setdefault("weight", at)
        elif not all(cell.startswith("{") for cell in cells):
            columns.setdefault("anchor", at)


def _mostly(cells: list[str], test: Callable[[str], bool]) -> bool:
    return sum(map(test, cells)) * 2 >= len(cells)


BATCH_ROWS = 1 << 16


@dataclass(frozen=True, slots=True)
class Cells:
    """Arrow columns as the file has them, and a count of the rows that had no proper shape."""

    columns: dict[Role, pa.Array]
    malformed: int = 0


class Table(Protocol):
    """A link table in some format. It can be pickled, and holds no open file."""

    @property
    def layout(self) -> Layout: ...

    def ranges(self, piece_bytes: int) -> list[tuple[int, int]]:
        """Ranges of the file's bytes that can be read apart, and together give each row once."""

    def read(self, start: int, end: int) -> Iterator[Cells]: ...


def cells_of(rows: Iterable[list[str] | None], columns: dict[Role, int]) -> Iterator[Cells]:
    """Turn rows into columns. None stands for a row that could not be read."""
    rows = iter(rows)
    needed = max(columns["source"], columns["target"])
    while batch := list(islice(rows, BATCH_ROWS)):
        whole = [row for row in batch if row is not None and len(row) > needed]
        arrays = {
            role: pa.array([row[at] if at < len(row) else "" for row in whole], pa.string())
            for role, at in columns.items()
        }
        yield Cells(arrays, len(batch) - len(whole))
