"""The conventions of edge lists: meaningful comments, counts, and rows of varying length."""

import re
from dataclasses import replace
from itertools import islice

from ....errors import InputError
from ..files.csv_dialect import SPACES, Dialect, Row
from ..files.rows import SAMPLE_ROWS, listed, place
from ..files.text_decoding import SAMPLE_BYTES, TextFile
from ..node_names import is_address
from ..options import TableOptions
from ..tables.columns import is_number
from ..tables.delimited import DelimitedTable, weight_attribute
from ..tables.table import Layout
from .column_detection import find_layout
from .header_detection import names_both_ends

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_DIRECTION = re.compile(r"(\bnot (?:an? )?)?\b(un)?directed\b(\W{1,3}(?:false|no|0)\b)?", re.I)
_MAX_COMMENT_LINES = 200
_FEWEST_COUNTED_ROWS = 3


def leading_comments(file: TextFile, first: Row) -> list[Row]:
    """The comment lines above the first row, each as a row of one cell."""
    lines = islice(file.lines(), min(first.line - 1, _MAX_COMMENT_LINES))
    return [Row(number, [line], number) for number, line in lines if line.startswith(("#", "%"))]


def commented_header(comments: list[Row], dialect: Dialect, first: Row) -> Row | None:
    """A comment that names the columns, such as SNAP's ``# FromNodeId ToNodeId``."""
    for comment in reversed(comments):
        text = comment.cell(0).lstrip("#% \t") + "\n"
        for delimiter in (dialect.delimiter, SPACES):
            row = next(Dialect(delimiter).rows(text, comment.line), Row(0, []))
            if len(row.cells) == len(first.cells) and names_both_ends(row, TableOptions()):
                return row
    return None


def konect_layout(
    table: DelimitedTable,
    comments: list[Row],
    header: Row | None,
    body: list[Row],
    options: TableOptions,
) -> Layout | None:
    """KONECT's first line gives the type of graph. A row may have a weight, and then a time."""
    konect = next(filter(None, (_KONECT.match(comment.cell(0)) for comment in comments)), None)
    if konect is None:
        return None
    width = max(row.filled for row in body)
    rows = [replace(row, cells=row.cells + [""] * (width - len(row.cells))) for row in body]
    has_weights = width > 2 and not (header or options.date_column == "3")
    options = replace(
        options,
        source_column=options.source_column or "1",
        target_column=options.target_column or "2",
        # A weight such as 2010 looks like a year, but the time is always in the fourth column.
        weight_column=options.weight_column or ("3" if has_weights else None),
    )
    layout = find_layout(table.file.stored, header, rows, options)
    sides = ("left ", "right ") if konect[1] == "bip" else None
    note = f'KONECT\'s header says "{konect[1]}"' + (
        ', so the two sides are named "left" and "right".' if sides else "."
    )
    direction = layout.direction if konect[1] == "asym" else "undirected"
    return replace(layout, direction=direction, sides=sides, notes=(*layout.notes, note))


def with_declared_direction(layout: Layout, comments: list[Row]) -> Layout:
    """Apply a comment such as SNAP's ``# Undirected graph``."""
    texts = [comment.cell(0) for comment in comments]
    # "Undirected: false" and "not undirected" both mean directed.
    claims = {sum(map(bool, m.groups())) % 2 for text in texts for m in _DIRECTION.finditer(text)}
    if claims == {1} and layout.direction == "directed":
        note = "A comment says that the graph is undirected."
        return replace(layout, direction="undirected", notes=(*layout.notes, note))
    return layout


def check_no_count_line(table: DelimitedTable, body: list[Row]) -> None:
    """Many edge lists begin with the numbers of nodes and edges, which look just like an edge."""
    first, *rows = body
    counts = [cell for cell in first.cells if cell]
    ends = [cell for row in rows for cell in row.cells[:2]]
    is_matrix_size = len(counts) == 3 and counts[0] == counts[1]
    if len(rows) < _FEWEST_COUNTED_ROWS - is_matrix_size or len(counts) not in (2, 3):
        return
    if not all(cell.isdecimal() and len(cell) < 19 for cell in [*counts, *ends]):
        return
    nodes, edges, highest = int(counts[0]), int(counts[-1]), max(map(int, ends))
    if nodes < highest or edges < len(rows):
        return
    if edges == (len(rows) if _is_all(table, body) else _lines_after(table.file, first)):
        raise InputError(
            f"{place(table.file, first)}: {listed(first)} may be the numbers of nodes and edges, "
            "or a link.",
            "Use --header to skip this line, or --no-header to read it as a link.",
        )


def _is_all(table: DelimitedTable, body: list[Row]) -> bool:
    return len(body) < SAMPLE_ROWS // 2 and table.file.stored.size() < SAMPLE_BYTES


def _lines_after(file: TextFile, row: Row) -> int:
    """The number of lines below a row, not counting empty lines at the end of the file."""
    lines = empty = 0
    for block in file.blocks():
        lines += block.count(b"\n")
        empty = block.count(b"\n", len(block.rstrip()) + 1)
    return lines - empty - row.line


def with_ragged_rows(table: DelimitedTable, layout: Layout, body: list[Row]) -> Layout:
    """Decide what the cells after the second one are, if the rows vary in length."""
    if (layout.columns["source"], layout.columns["target"]) != (0, 1):
        return layout
    ends = {"source": 0, "target": 1}
    # What looked like a column of directions may turn out to hold targets or words.
    plain = replace(layout, columns=ends, direction="directed")
    if layout.header is None and _is_adjacency_list(table, layout, body):
        return replace(plain, rest="targets")
    widths = {row.filled for row in body}
    if max(widths) <= 2:
        return layout
    if layout.header is None and all(row.cell(2)[:1] in ("", "{") for row in body):
        if any(map(weight_attribute, body)):
            return replace(plain, columns={**ends, "weight": 2}, rest="attributes")
        return plain
    further = [cell for row in body for cell in row.cells[2:] if cell]
    if all(map(is_number, further)):
        # NetworkX leaves out the third cell of an edge without a weight.
        is_unread = layout.header is None and max(widths) == 3 and layout.columns == ends
        return replace(layout, columns={**ends, "weight": 2}, width=3) if is_unread else layout
    if table.dialect.delimiter != SPACES or len(widths) == 1:
        return layout
    if layout.kind == "id" and not all(is_number(row.cells[0]) for row in body):
        raise InputError(
            f"{place(table.file, body[0])}: looks like prose, not like a table of links.",
            "Separate the source from the target by a tab or a comma.",
        )
    return replace(plain, columns={**ends, "anchor": 2}, rest="anchor")


def _is_adjacency_list(table: DelimitedTable, layout: Layout, body: list[Row]) -> bool:
    widths = {row.filled for row in body}
    if all(row.cell(0).endswith(":") for row in body):
        return True
    if len(widths) == 1:
        return False
    if all(row.cells[-1] == "-1" for row in body):
        return True
    if len(body) > 2 and all(row.cell(1) == str(row.filled - 2) for row in body):
        raise InputError(
            f"{place(table.file, body[0])}: the second number on each row seems to count the "
            "targets after it.",
            "Remove the counts. If they are targets, write a colon after each source.",
        )
    sources = {row.cell(0) for row in body}
    targets = {cell for row in body for cell in row.cells[1:] if cell}
    has_one_row_per_node = len(sources) == len(body)
    if has_one_row_per_node and targets <= sources:
        return True
    further = [cell for row in body for cell in row.cells[2:] if cell]
    is_node = is_address if layout.kind != "id" else str.isdecimal
    if not further or not all(map(is_node, further)):
        known = sources | {row.cell(1) for row in body}
        return has_one_row_per_node and sum(c in known for c in further) * 2 > len(further)
    if (len(widths) > 2 and has_one_row_per_node) or layout.kind != "id":
        return has_one_row_per_node or len(widths) > 2
    is_ragged = len({len(row.cells) for row in body}) > 1
    if (has_one_row_per_node or len(widths) > 2) and is_ragged and is_number(body[0].cell(0)):
        longest = max(body, key=lambda row: row.filled)
        raise InputError(
            f"{place(table.file, longest)}: the third number may be a weight or another target.",
            "For weights, use --source-column 1 --target-column 2 --weight-column 3. "
            "For an adjacency list, write a colon after each source.",
        )
    return False
