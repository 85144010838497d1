"""Recognise a node table, find the roles of its columns, and load it."""

import re
from dataclasses import dataclass
from pathlib import PurePath

import pyarrow as pa
import pyarrow.compute as pc

from ....errors import InputError
from ..cells.normalisation import trimmed, without_decimals
from ..files.csv_dialect import SPACES, Row, usual_width
from ..files.rows import MAX_TITLE_ROWS
from ..files.vocabulary import column_key, known_names
from ..layout.header_detection import counts_rows, has_row_numbers, split_header
from ..node_names import are_reversed_hosts, reversed_labels
from ..options import TableOptions
from ..tables.columns import Column, is_whole_number, named_columns, sample_columns
from ..tables.delimited import DelimitedTable
from ..tables.table import Layout, Role, SampledTable

NAME_ROLES = ("id", "url", "label", "name", "title")
"""The columns by which a link table may refer to a node, most likely first."""

_OTHER_ROLES = (
    *("category", "status", "content_type", "noindex", "robots", "robots_header", "canonical"),
    "redirect",
)
_FILE_NAME = re.compile(
    r"(?:\b|_)(?:nodes?|vertices|vertex|labels?|names|categories|topics|communities|classes"
    r"|attributes|features)(?:\b|_)|\.(?:v|content)(?:\.\w+)?$",
    re.IGNORECASE,
)
_LETTER = re.compile(r"[^\W\d_eE]")
_LINK_FILE_NAME = re.compile(r"edge|link|arcs", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class NodeTable:
    sampled: SampledTable
    layout: Layout
    is_evident: bool
    """Its header or its content shows that it is a node table, whatever the file is called."""

    @property
    def is_named_like_one(self) -> bool:
        """Common Crawl keeps the parts of its vertex table in a folder called ``vertices``."""
        path = PurePath(self.sampled.stored.location)
        has_name = _FILE_NAME.search(path.name) or path.parent.name in ("vertices", "nodes")
        return bool(has_name) and not _LINK_FILE_NAME.search(path.name)

    @property
    def is_directory(self) -> bool:
        """Whether it begins with the categories, as a list of seeds for ``--topics`` does."""
        return self.layout.columns.get("category") == 0

    def load(self) -> pa.Table:
        """The columns by role, with null for an empty cell."""
        size = self.sampled.stored.size()
        batches = []
        for cells in self.sampled.table.read(self.layout, 0, size):
            columns = {role: trimmed(column) for role, column in cells.columns.items()}
            if self.layout.has_float_ids:
                columns["id"] = without_decimals(columns["id"])
            if "reversed_host" in columns:
                columns["url"] = reversed_labels(columns.pop("reversed_host"))
            filled = {role: pc.if_else(pc.equal(c, ""), None, c) for role, c in columns.items()}
            batches.append(pa.record_batch(filled))
        return pa.Table.from_batches(batches)


def as_node_table(sampled: SampledTable, options: TableOptions) -> NodeTable:
    header, body = _split_header(sampled, options)
    if not body:
        raise InputError(f"{sampled.stored} lists no nodes.", "Write one node on each row.")
    is_ragged = header is None and len({len(row.cells) for row in body}) > 1
    has_phrases = is_ragged and _is_separated_by_spaces(sampled)
    if has_phrases:
        body = [Row(row.line, [row.cells[0], " ".join(row.cells[1:])]) for row in body]
    columns = sample_columns(header, body)
    roles = _named_roles(columns) if header else {}
    has_headings = len(roles) > 1 and bool(roles.keys() & NAME_ROLES)
    if "id" not in roles and _ends_with_numbering(columns):
        columns.reverse()
    is_evident = has_headings or (_is_numbered(columns) and (not header or len(columns) == 2))
    has_index = header is not None and not header.cell(0) and has_row_numbers(header, body)
    _add_unnamed_roles(columns[has_index and "id" in roles :], roles, options, header is not None)
    if not roles.keys() & {*NAME_ROLES, "reversed_host"}:
        raise InputError(
            f"{sampled.stored} has no column that identifies the nodes.",
            'Give that column the heading "id" or "url".',
        )
    layout = Layout(
        roles,
        "id",
        usual_width(body),
        header,
        first_line=header.last_line + 1 if header else body[0].line,
        has_float_ids="id" in roles and all(map(is_whole_number, columns[roles["id"]].cells)),
        rest="label" if has_phrases else None,
        has_lists="category" in roles and columns[roles["category"]].is_list,
    )
    return NodeTable(sampled, layout, is_evident)


def _split_header(sampled: SampledTable, options: TableOptions) -> tuple[Row | None, list[Row]]:
    rows = sampled.rows
    if sampled.has_header:
        return rows[0], rows[1:]
    known = {key for role in (*NAME_ROLES, *_OTHER_ROLES) for key in known_names("nodes", role)}
    for at, row in enumerate(rows[: 0 if options.header is False else MAX_TITLE_ROWS]):
        found = sum(column_key(cell) in known for cell in row.cells)
        if found > 1 or (found and not at and column_key(row.cell(0)) in known):
            return row, rows[at + 1 :]
    return split_header(rows, options)


def _is_separated_by_spaces(sampled: SampledTable) -> bool:
    return isinstance(sampled.table, DelimitedTable) and sampled.table.dialect.delimiter == SPACES


def _named_roles(columns: list[Column]) -> dict[Role, int]:
    roles: dict[Role, int] = {}
    for role in (*NAME_ROLES, *_OTHER_ROLES):
        for column in named_columns(columns, known_names("nodes", role), roles.values()):
            if _fits(column, role):
                roles.setdefault(role, column.index)
    for column in named_columns(columns, known_names("nodes", "possible_category"), roles.values()):
        if _repeats(column):
            roles.setdefault("category", column.index)
    return roles


def _fits(column: Column, role: Role) -> bool:
    if role == "status":
        return column.has_statuses
    if role == "content_type":
        return column.mostly(re.compile(r"[a-z]+/[\w.+-]+").match)
    return role not in NAME_ROLES or not column.is_list


def _add_unnamed_roles(
    columns: list[Column], roles: dict[Role, int], options: TableOptions, has_header: bool
) -> None:
    """The first column is the id. Without a header, others are told apart by their content."""
    free = [column for column in columns if column.cells and column.index not in roles.values()]
    has_addresses = any(column.has_addresses for column in columns)
    for column in free:
        is_first = column is columns[0]
        has_names = bool(roles.keys() & {*NAME_ROLES[1:], "reversed_host"})
        if has_header and has_names and not (is_first and column.is_unique):
            continue
        is_reversed = are_reversed_hosts(column.cells, tie=not has_header)
        if is_reversed and options.node_kind != "id" and "url" not in roles:
            roles.setdefault("reversed_host", column.index)
        elif column.has_addresses and "reversed_host" not in roles:
            roles.setdefault("url", column.index)
        elif is_first and (_has_ids(column) or not has_addresses):
            roles.setdefault("id", column.index)
        elif _repeats(column) and (len(columns) == 2 or not column.has_numbers):
            roles.setdefault("category", column.index)
        elif not column.has_numbers:
            roles.setdefault("category" if is_first or "label" in roles else "label", column.index)


def _is_numbered(columns: list[Column]) -> bool:
    """Whether each row has a number of its own, followed by a name."""
    return len(columns) > 1 and _has_ids(columns[0]) and columns[1].mostly(_LETTER.search)


def _ends_with_numbering(columns: list[Column]) -> bool:
    """Whether each name is followed by its number, as in the index of Web Data Commons."""
    if len(columns) != 2 or columns[0].has_numbers or not columns[0].is_unique:
        return False
    return len(columns[1].cells) > 1 and counts_rows(columns[1].cells)


def _has_ids(column: Column) -> bool:
    return column.is_unique and column.mostly(is_whole_number)


def _repeats(column: Column) -> bool:
    return len(column.distinct) * 3 <= len(column.cells) * 2 and len(column.cells) > 1
