"""Signs that the cells of a table do not mean what those of a list of links would."""

from .dialects import Row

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
