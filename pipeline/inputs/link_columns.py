"""Which column of a link table holds what: by the user's choice, the header, or the content."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ...errors import InputError
from ...storage.graph_types import NodeKind
from .dialects import Row, usual_width
from .nodes import is_address, node_kind
from .options import TableOptions
from .rows import MAX_TITLE_ROWS, chosen_column, column_key, column_named, listed, place
from .table_shapes import has_row_numbers, is_matrix
from .weights import decimal_mark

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
