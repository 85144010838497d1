"""Read the teleport vector of personalised PageRank: a list of nodes, with or without weights."""

import logging
import math
from collections import defaultdict
from pathlib import Path

import pyarrow as pa

from ....errors import InputError
from ..cells.weights import AmbiguousWeightError, decimal_mark, read_weights
from ..files.csv_dialect import Row
from ..files.rows import SAMPLE_ROWS, column_named, listed, place, quoted, read_rows
from ..files.vocabulary import column_key, known_names
from ..node_names import is_address
from ..tables.columns import is_number
from .seed_lists import URL_COLUMNS, read_nodes

logger = logging.getLogger(__name__)

_ADVICE = "Write a node and a number of 0 or more, such as: https://example.org/,2.5"


def read_teleports(path: Path) -> dict[str, float]:
    """The weight of each entry. In a file without weights, all entries weigh the same."""
    rows = list(read_rows(path))
    header = rows[0] if rows and _is_header(rows) else None
    body = rows[1:] if header else rows
    node = _node_column(header, body[:SAMPLE_ROWS])
    column = _weight_column(path, header, body[:SAMPLE_ROWS], node)
    if column is None:
        return dict.fromkeys(read_nodes(path), 1.0)
    cells = [row.cell(column) for row in body]
    totals: dict[str, float] = defaultdict(float)
    for row, cell, weight in zip(body, cells, _numbers(path, body, cells), strict=True):
        if not 0 <= weight < math.inf:
            raise InputError(f"{place(path, row)}: {quoted(cell)} is not a weight.", _ADVICE)
        totals[row.cell(node)] += weight
    return dict(totals)


def _is_header(rows: list[Row]) -> bool:
    first = rows[0]
    if any(_is_weight(cell) or is_address(cell) for cell in first.cells):
        return False
    is_named = column_named(first, [*URL_COLUMNS, *known_names("seeds", "weight")]) is not None
    # A node without a weight has an empty cell where a header has a word.
    has_numbers = any(
        cell and _is_weight(row.cell(at))
        for row in rows[1:5]
        for at, cell in enumerate(first.cells)
    )
    return is_named or has_numbers


def _node_column(header: Row | None, sample: list[Row]) -> int:
    """The column of addresses, or else the one with a known heading, or else the first."""
    width = max((len(row.cells) for row in sample), default=1)
    addresses = [sum(is_address(row.cell(at)) for row in sample) for at in range(width)]
    named = column_named(header, URL_COLUMNS) if header else None
    if max(addresses) * 2 >= len(sample) and not (named and addresses[named:][:1] > [0]):
        return addresses.index(max(addresses))
    weight = column_named(header, known_names("seeds", "weight")) if header else None
    filled = (at for at in range(width) if at != weight and any(row.cell(at) for row in sample))
    return next(filled, 0) if named is None else named


def _weight_column(path: Path, header: Row | None, sample: list[Row], node: int) -> int | None:
    """The column with a known heading, or else the only column of numbers."""
    if header and (named := column_named(header, known_names("seeds", "weight"))) is not None:
        return named
    # Without a header, numbers before the node are a ranking or row numbers.
    width = max((len(row.cells) for row in sample), default=0)
    numeric = [
        at
        for at in range(0 if header else node, width)
        if at != node and _has_weights([row.cell(at) for row in sample])
        if not (header and column_key(header.cell(at)) in known_names("seeds", "numbering"))
    ]
    names = [header.cell(at) if header else f"column {at + 1}" for at in numeric]
    if len(numeric) > 1:
        raise InputError(
            f"{path}: any of {listed(Row(0, names))} could hold the weights.",
            'Give one of them the heading "weight".',
        )
    if numeric and header:
        logger.info("%s: the weights are taken from %s.", path, quoted(names[0]))
    return numeric[0] if numeric else None


def _has_weights(cells: list[str]) -> bool:
    return sum(map(_is_weight, cells)) * 2 >= sum(map(bool, cells)) > 0


def _is_weight(cell: str) -> bool:
    return is_number("".join(cell.removesuffix("%").replace("'", "").split()))


def _numbers(path: Path, rows: list[Row], cells: list[str]) -> list[float]:
    try:
        return list(read_weights(pa.array(cells, pa.string()), decimal_mark(cells)).to_pylist())
    except AmbiguousWeightError as error:
        where = place(path, rows[cells.index(error.cell)] if error.cell in cells else rows[0])
        raise InputError(f'{where}: the comma in "{error.cell}" is ambiguous.', _ADVICE) from None
