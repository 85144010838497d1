"""Refuse tables that could be read as links, but would then give a wrong graph."""

import re

from ....errors import InputError
from ....storage.io.locations import InputFile
from ..files.csv_dialect import Row
from ..files.rows import place, quoted
from ..files.vocabulary import known_names
from ..node_names import is_address
from .column_detection import NAME_THE_ENDS
from .columns import Column, is_number, is_whole_number, sample_columns
from .table import ENDS, Layout

_SMALLEST_MATRIX = 3
_URL_LIST = re.compile(r"""^[\[({]\s*['"]?https?://|^[^?]*?(?:@@|[\s,;|])['"]?https?://""")
_LIST_SEPARATOR = re.compile(r"""[\s,;|'"\[\]{}]+""")
_ONE_LINK_PER_ROW = "Write one link on each row, or use JSON Lines with a list of links for a page."


def check_not_a_matrix(file: InputFile, rows: list[Row]) -> None:
    """A matrix has the same labels on its rows and columns, or is a square full of zeros."""
    if len(rows) < _SMALLEST_MATRIX or any(len(row.cells) < len(rows) - 1 for row in rows):
        return
    labels = [row.cell(0) for row in rows[1:]]
    # R writes no heading above the labels of the rows.
    has_labels = labels in (rows[0].cells[1 : len(rows)], rows[0].cells)
    cells = [cell for row in rows for cell in row.cells]
    zeros = sum(cell.startswith("0") and not cell.strip("0.e+") for cell in cells)
    is_square = all(len(row.cells) >= len(rows) for row in rows)
    is_binary = set(cells) == {"0", "1"}
    if (has_labels and len(set(labels)) >= _SMALLEST_MATRIX) or (
        is_square and (zeros * 2 > len(cells) or is_binary)
    ):
        raise InputError(
            f"{file} looks like an adjacency matrix, not like a table of links.",
            "Write a source and a target on each line, or name their columns with "
            "--source-column and --target-column.",
        )


def check_ends(file: InputFile, layout: Layout, body: list[Row]) -> None:
    """Check that the columns chosen as source and target hold one node in each cell."""
    if layout.rest == "targets":
        return
    columns = sample_columns(layout.header, body)
    source, target = (columns[layout.columns[end]] for end in ENDS)
    where = place(file, body[0])
    if example := _list_in(source, target) or (not target.is_list and _list_in(target, source)):
        raise InputError(
            f"{file}: the cell {quoted(example, 80)} holds a list, not one node.", _ONE_LINK_PER_ROW
        )
    if not layout.is_guess:
        return
    if all(row.cell(0)[:1] in ("(", "[") and row.cells[-1][-1:] in (")", "]", "") for row in body):
        raise InputError(
            f"{where}: each row is enclosed in brackets, which would become part of the names.",
            "Remove the brackets and any single quotes.",
        )
    if target.is_list and target.key in known_names("link_lists", "incoming"):
        raise InputError(
            f"{where}: {quoted(target.heading)} lists the links to a page, not from it.",
            _ONE_LINK_PER_ROW,
        )
    others = [c for c in columns if c.cells and c not in (source, target)]
    others = [c for c in others if c.index != layout.columns.get("direction")]
    if problem := _constant_end(source, target, others) or _unlike_ends(source, target, others):
        raise InputError(f"{where}: {problem}.", NAME_THE_ENDS)


def _list_in(column: Column, other_end: Column) -> str | None:
    """A cell that holds several nodes, if at least a fifth of the column's cells do."""
    if column.is_list:
        return ", ".join(column.cells[:5])
    lists = [cell for cell in column.cells if _is_list(cell[:2000], other_end)]
    return lists[0] if len(lists) * 5 >= len(column.cells) > 0 else None


def _is_list(cell: str, other_end: Column) -> bool:
    if "://" in cell:
        return _URL_LIST.search(cell) is not None
    items = list(filter(None, _LIST_SEPARATOR.split(cell)))
    if cell in other_end.distinct or items == [cell] or not items:
        return False
    if other_end.has_numbers and all(map(str.isdecimal, items)):
        # "1 200" is more likely a number with a space between its digit groups.
        return not re.fullmatch(r"\d{1,3}(?:\s\d{3})+", cell)
    if len(items) > 1 and all(map(is_address, items)):
        return True
    is_bracketed = cell[0] + cell[-1] in ("[]", "{}")
    return (len(items) > 1 or is_bracketed) and other_end.distinct.issuperset(items)


def _constant_end(source: Column, target: Column, others: list[Column]) -> str | None:
    """A star is a valid graph. It is suspect if another column could be the end of the links."""
    for end, other_end in ((source, target), (target, source)):
        if not end.is_constant or end.has_numbers or end.distinct & other_end.distinct:
            continue
        has_rival = any(_are_alike(column, other_end) for column in others)
        if (has_rival and not other_end.is_constant) or not _are_alike(end, other_end):
            return (
                f"column {end.index + 1} is {quoted(end.cells[0])} on every row, so it is "
                "probably a keyword and not a node"
            )
    return None


def _unlike_ends(source: Column, target: Column, others: list[Column]) -> str | None:
    if len(source.cells) < 2 or target.is_list:
        return None
    if source.cells == target.cells and not source.is_constant:
        return "every row would be a link from a node to itself"
    for end in (source, target):
        if end.mostly(lambda cell: is_number(cell) and _is_fraction(cell)):
            return f"column {end.index + 1} holds fractions, which are probably not nodes"
    if source.distinct & target.distinct:
        return None
    if source.is_unique and not _are_alike(source, target):
        return "this looks like a node table, with one row for each node, not like links"
    # Numbers overlap by chance, so only columns of a different kind, or of words, are compared.
    for column in others:
        for end, misfit in ((source, target), (target, source)):
            is_repetitive = not misfit.has_numbers and len(misfit.distinct) < len(column.distinct)
            is_misfit = is_repetitive or not _are_alike(misfit, end)
            if is_misfit and column.distinct & end.distinct and column.cells != end.cells:
                first, second = sorted((end.index + 1, column.index + 1))
                return f"columns {first} and {second} share their values, so they may be the ends"
    return None


def _is_fraction(number: str) -> bool:
    return number.count(".") == 1 and not is_whole_number(number)


def _are_alike(one: Column, other: Column) -> bool:
    return (one.has_numbers, one.has_urls_or_paths) == (other.has_numbers, other.has_urls_or_paths)
