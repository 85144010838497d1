"""Find the column of a node table that the links refer to, and report ids that do not match."""

import logging
from collections.abc import Sequence
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from ....errors import InputError
from ....storage.graph_types import NodeKind
from ..cells.normalisation import normalised, trimmed, without_decimals
from ..files.rows import SAMPLE_ROWS, quoted
from ..layout.link_table import LinkTable
from ..node_names import node_kind
from ..options import TableOptions
from ..tables.table import ENDS, Role
from .node_tables import NAME_ROLES, NodeTable
from .renaming import Renaming, are_integers

logger = logging.getLogger(__name__)

_TABLES_SAMPLED = 5
_ENDS_SAMPLED = 10_000


def sample_ends(links: Sequence[LinkTable]) -> pa.Array:
    found = []
    for table in links[:_TABLES_SAMPLED]:
        for cells in islice(table.cells(), 1):
            for end in ENDS[:1] if table.layout.has_lists else ENDS:
                ids = trimmed(cells.columns[end][:_ENDS_SAMPLED])
                found.append(without_decimals(ids) if table.layout.has_float_ids else ids)
    return pa.chunked_array(found, pa.string()).unique()


def key_role(content: pa.Table, ends: pa.Array, kind: NodeKind) -> Role | None:
    """The column in which most of the links' ends are found."""
    best, most = None, 0
    for role in (role for role in NAME_ROLES if role in content.column_names):
        column = column_of(content, role)
        if most < len(ends) and (kind == "id" or node_kind(first_names(column)) != "id"):
            column = normalised(column, kind)
            matches = len(column.filter(pc.is_in(column, ends)).unique())
            best, most = (role, matches) if matches > most else (best, most)
    return best


def first_number(
    group: list[NodeTable], content: pa.Table, ends: pa.Array, is_declared: bool
) -> int | None:
    """For names that the links do not use: 0 or 1, if the links show how they count the rows.

    A node table must not have ids. In a graph file, D3's links count the nodes even if they do.
    """
    table = group[0]
    is_one_name_per_row = table.layout.header is not None or table.layout.width == 1
    has_ids = "id" in content.column_names and (
        (table.layout.header is not None and not is_declared)
        or are_integers(column_of(content, "id"))
    )
    if len(group) > 1 or has_ids or not (is_one_name_per_row and len(ends) and are_integers(ends)):
        return None
    lowest, highest = pc.min_max(ends.cast(pa.int64())).as_py().values()
    if lowest == 0 or is_declared:
        return 0 if highest < len(content) else None
    return 1 if highest == len(content) else None


def with_row_numbers(content: pa.Table, first: int) -> pa.Table:
    """The column that was taken for the ids holds the names of the nodes."""
    free = next((role for role in NAME_ROLES[2:] if role not in content.column_names), "former id")
    content = content.rename_columns([free if n == "id" else n for n in content.column_names])
    return content.append_column("id", pa.array(range(first, first + len(content))).cast("string"))


def report_unlisted(
    table: NodeTable, links: LinkTable, rename: Renaming, unlisted: pa.Array, ends: pa.Array
) -> None:
    """If the two files count from different numbers, every node would get its neighbour's name."""
    stored, last = table.sampled.stored, str(len(rename.ids))
    examples = ", ".join(map(quoted, unlisted[:3].to_pylist()))
    for missing, spare in (("0", last), (last, "0")):
        is_spare = pc.index(rename.ids, spare).as_py() >= 0 > pc.index(ends, spare).as_py()
        if unlisted.to_pylist() == [missing] and is_spare and stored != links.stored:
            raise InputError(
                f"{links.stored} refers to node {missing} and {stored} lists node {spare} instead, "
                "so one file seems to count from 0 and the other from 1.",
                f"Number the nodes alike in both files, or add node {missing} to the node table.",
            )
    if rename.keeps_unlisted:
        logger.warning(
            "Some links refer to nodes that %s does not list, such as %s. These keep their ids.",
            stored,
            examples,
        )


def report_no_match(
    table: NodeTable, links: LinkTable, ends: pa.Array, options: TableOptions
) -> None:
    examples = ", ".join(map(quoted, ends[:3].to_pylist()))
    problem = (
        f"{table.sampled.stored} lists none of the nodes of {links.stored}, such as {examples}"
    )
    if options.nodes:
        raise InputError(f"{problem}.", 'Give the column of these nodes the heading "id".')
    logger.warning("%s, and is skipped.", problem)


def column_of(table: pa.Table, name: str) -> pa.Array:
    return table[name].combine_chunks()


def first_names(column: pa.Array) -> list[str]:
    return [name for name in column[:SAMPLE_ROWS].to_pylist() if name]
