"""A teleport vector from a file: a list of nodes, or a table of node and weight."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from ....errors import InputError
from ..files.csv_dialect import Row
from ..files.rows import column_named, place, read_rows
from ..links.weights import AmbiguousWeightError, decimal_mark, read_weights
from .seed_lists import URL_COLUMNS, read_nodes

_WEIGHT_COLUMNS = ("weight", "weights", "probability", "score", "value")
_ADVICE = "Write a node and a number of 0 or more, such as: https://example.org/,2.5"


def read_teleports(path: Path) -> dict[str, float]:
    """The weight of each entry. In a file without weights, all weigh the same."""
    rows = list(read_rows(path))
    pairs = _nodes_and_weights(rows)
    cells = [cell for _, cell in pairs]
    weights = _numbers(path, rows, cells)
    if not any(cell and not math.isnan(n) for cell, n in zip(cells, weights, strict=True)):
        return dict.fromkeys(read_nodes(path), 1.0)
    totals: dict[str, float] = defaultdict(float)
    for row, (node, cell), weight in zip(rows, pairs, weights, strict=True):
        if row is rows[0] and math.isnan(weight):
            continue  # The header.
        if not 0 <= weight < math.inf:
            raise InputError(f'{place(path, row)}: "{cell}" is no weight.', _ADVICE)
        totals[node] += weight
    return dict(totals)


def _nodes_and_weights(rows: Sequence[Row]) -> list[list[str]]:
    """Two cells of each row: those that a header names, or else the first two that are filled."""
    weight = column_named(rows[0], _WEIGHT_COLUMNS) if rows else None
    if weight is None:
        return [[*filter(None, row.cells), "", ""][:2] for row in rows]
    node = column_named(rows[0], URL_COLUMNS, [weight])
    columns = (int(weight == 0) if node is None else node), weight
    return [["".join(row.cells[at : at + 1]) for at in columns] for row in rows]


def _numbers(path: Path, rows: Sequence[Row], cells: list[str]) -> list[float]:
    try:
        return list(read_weights(pa.array(cells, pa.string()), decimal_mark(cells)).to_pylist())
    except AmbiguousWeightError as error:
        where = place(path, rows[cells.index(error.cell)] if error.cell in cells else rows[0])
        raise InputError(f'{where}: the comma in "{error.cell}" is ambiguous.', _ADVICE) from None
