"""Read the table of links to add and to remove that ``what-if --changes`` takes."""

import logging
from os import PathLike, fspath

from ..errors import InputError
from ..pipeline.inputs.files.csv_dialect import Row
from ..pipeline.inputs.files.rows import column_named, place, read_rows

logger = logging.getLogger(__name__)

Link = tuple[str, str]

_ADDS = {"add": True, "added": True, "+": True}
_ADDS |= dict.fromkeys(["remove", "removed", "delete", "deleted", "-", "–", "−"], False)
_ACTION_COLUMNS = ("action", "change", "operation", "op")
_SOURCE_COLUMNS = ("source", "sourceurl", "from", "fromurl")
_TARGET_COLUMNS = ("target", "targeturl", "to", "tourl", "destination", "destinationurl")
_ADVICE = (
    "Write one change per row, such as: add,https://example.org/a,https://example.org/b. "
    "A header may name the columns action, source and target."
)


def read_changes(path: str | PathLike[str]) -> tuple[list[Link], list[Link]]:
    """Return the links to add and the links to remove."""
    rows = list(read_rows(fspath(path)))
    if not rows:
        raise InputError(f"{path} has no rows.", _ADVICE)
    has_header, action, source, target = _columns(path, rows)
    added: list[Link] = []
    removed: list[Link] = []
    for row in rows[has_header:]:
        link = _cell(row, source), _cell(row, target)
        if not all(link):
            raise InputError(f"{place(path, row)}: the source or the target is missing.", _ADVICE)
        word = "add" if action is None else _action(_cell(row, action))
        if word not in _ADDS:
            raise InputError(f'{place(path, row)}: "{word}" is neither add nor remove.', _ADVICE)
        (added if _ADDS[word] else removed).append(link)
    assumed = " It has no action column, so every link is added." * (action is None)
    logger.info(
        "Read %s: %d to add and %d to remove, with sources in column %d and targets in %d.%s",
        *(path, len(added), len(removed), source + 1, target + 1, assumed),
    )
    return added, removed


def _columns(path: object, rows: list[Row]) -> tuple[bool, int | None, int, int]:
    """Return whether there is a header, and the columns of action, source and target."""
    first = rows[0]
    source, target = column_named(first, _SOURCE_COLUMNS), column_named(first, _TARGET_COLUMNS)
    has_header = source is not None and target is not None
    action = column_named(first, _ACTION_COLUMNS) if has_header else None
    if action is None:
        cells = ((at, cell) for row in rows[has_header:] for at, cell in enumerate(row.cells))
        action = next((at for at, cell in cells if _action(cell) in _ADDS), None)
    if source is None or target is None:
        others = [at for at, cell in enumerate(first.cells) if cell and at != action]
        if len(others) != 2:
            raise InputError(f"{place(path, first)}: cannot tell source from target.", _ADVICE)
        source, target = others
    return has_header, action, source, target


def _action(cell: str) -> str:
    # A spreadsheet user types an apostrophe to keep + and - from starting a formula.
    return cell.strip().lower().removeprefix("'")


def _cell(row: Row, column: int) -> str:
    return row.cells[column].strip() if column < len(row.cells) else ""
