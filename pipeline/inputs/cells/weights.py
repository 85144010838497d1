"""Parse weights, with the decimal marks and digit groups that spreadsheets write."""

import math
import re
import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from ..node_names import map_distinct

_GROUP_MARK = re.compile(r"[\s'’]")
_DECIMAL_COMMA = re.compile(
    r"[+-]?(?:\d{1,3}(?:\.\d{3})+|\d*),\d+(?:[eE][+-]?\d+)?|\d{1,3}(?:\.\d{3}){2,}"
)
_GROUPS_BY_COMMA = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_EITHER = re.compile(r"[1-9]\d{0,2},\d{3}")


class AmbiguousWeightError(Exception):
    """``1,234`` is a little over one in Germany, and over a thousand in Britain."""

    def __init__(self, cell: str) -> None:
        self.cell = cell


def decimal_mark(cells: list[str]) -> str | None:
    """The decimal mark of a sample of weights, or None if the sample does not show it."""
    for cell in cells:
        if _EITHER.fullmatch(cell.replace(".", ",")):
            continue
        if _DECIMAL_COMMA.fullmatch(cell):
            return ","
        if "." in cell or _GROUPS_BY_COMMA.fullmatch(cell):
            return "."
    return None


def read_weights(cells: pa.Array, mark: str | None) -> pa.Array:
    """An empty cell becomes 1, and a cell that is not a number becomes NaN."""
    if cells.type != pa.string():
        return cells.fill_null(1.0)
    try:
        if mark != ",":
            return pc.cast(cells, pa.float64())
    except pa.ArrowInvalid:
        pass
    return map_distinct(cells, lambda cell: _weight(cell, mark), pa.float64())


def _weight(cell: str, mark: str | None) -> float:
    number = _GROUP_MARK.sub("", unicodedata.normalize("NFKC", cell))
    if _EITHER.fullmatch(number.replace(".", ",")):
        if mark is None and "," in number:
            raise AmbiguousWeightError(cell)
        number = number.replace("." if mark == "," else ",", "").replace(",", ".")
    elif _DECIMAL_COMMA.fullmatch(number):
        number = number.replace(".", "").replace(",", ".")
    elif _GROUPS_BY_COMMA.fullmatch(number):
        number = number.replace(",", "")
    try:
        return float(number[:-1]) / 100 if number.endswith("%") else float(number or 1)
    except ValueError:
        return math.nan
