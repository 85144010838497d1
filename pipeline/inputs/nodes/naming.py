"""Join node tables to the ids in a link table, and choose the name of each node."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ....errors import InputError
from ....storage.graph_types import NodeKind
from ..files.rows import SAMPLE_ROWS, quoted
from ..links.link_table import LinkTable
from ..links.normalisation import normalised, trimmed, without_decimals
from ..links.table import ENDS, LIST_MARK, Role
from ..node_names import map_distinct, node_kind
from ..options import TableOptions
from .node_tables import NAME_ROLES, NodeTable

logger = logging.getLogger(__name__)

_INTEGER = r"^(?:0|[1-9][0-9]{0,17})$"
_TABLES_SAMPLED = 5
_ENDS_SAMPLED = 10_000


@dataclass(frozen=True)
class Renaming:
    """Replaces ids by names. An id that is not listed is kept, or becomes null among addresses."""

    ids: pa.Array
    names: pa.Array
    keeps_unlisted: bool

    def __call__(self, ids: pa.Array) -> pa.Array:
        names = self.names.take(self._rows(ids))
        return pc.coalesce(names, ids) if self.keeps_unlisted else names

    def __reduce__(self) -> tuple[type["Renaming"], tuple[pa.Array, pa.Array, bool]]:
        return Renaming, (self.ids, self.names, self.keeps_unlisted)

    def _rows(self, ids: pa.Array) -> pa.Array:
        # Arrow's index_in would build a hash table of all the nodes for each batch of links.
        if self._numbers is None:
            return map_distinct(ids, self._row_of.get, pa.int64())
        numbers, rows = self._numbers
        wanted = pc.if_else(pc.match_substring_regex(ids, _INTEGER), ids, "-1")
        wanted = wanted.cast(pa.int64()).to_numpy()
        is_dense = numbers[-1] - numbers[0] == len(numbers) - 1
        places = wanted - numbers[0] if is_dense else np.searchsorted(numbers, wanted)
        places = places.clip(0, len(numbers) - 1)
        return pa.array(rows[places], mask=numbers[places] != wanted)

    @cached_property
    def _numbers(self) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
        """If all ids are integers, those in ascending order and their rows."""
        if pc.match_substring_regex(self.ids, _INTEGER).false_count:
            return None
        numbers = self.ids.cast(pa.int64()).to_numpy()
        order = np.argsort(numbers, kind="stable")
        return numbers[order], order

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {key: row for row, key in enumerate(self.ids.to_pylist())}


@dataclass(frozen=True, slots=True)
class NodeList:
    """The nodes that one or more link tables refer to.

    ``nodes`` has a row for each node: its name in "node", and the other columns by their role.
    ``categories`` has the columns "category" and "url", and may have several rows for a node.
    """

    tables: list[NodeTable]
    nodes: pa.Table
    categories: pa.Table
    kind: NodeKind
    key: Role
    named_by: Role
    rename: Renaming | None

    def applied_to(self, links: LinkTable) -> LinkTable:
        return replace(links, layout=replace(links.layout, kind=self.kind), rename=self.rename)


def list_nodes(
    links: Sequence[LinkTable],
    declared: NodeTable | None,
    tables: Sequence[NodeTable],
    options: TableOptions,
) -> NodeList | None:
    """Combine the nodes that a graph file has ``declared`` with the node tables that fit."""
    ends = _sample_ends(links)
    end_kind = "id" if options.node_kind == "id" else node_kind(_first(ends))
    ends = normalised(ends, end_kind).drop_null()
    used: list[NodeTable] = []
    keys: list[Role] = []
    parts = []
    for group in [*_by_layout(tables), *([[declared]] if declared else [])]:
        content = pa.concat_tables([table.load() for table in group])
        key = _key_role(content, ends, end_kind) or ("id" if group[0] is declared else None)
        if key is None:
            _report_no_match(group[0], links[0], ends, options)
            continue
        keyed = content.append_column("key", normalised(_array(content, key), end_kind))
        parts.append(keyed.filter(keyed["key"].is_valid()))
        used += group
        keys.append(key)
    rows = pa.concat_tables(parts, promote_options="default") if parts else pa.table({})
    if not len(rows):
        return None
    nodes = _one_row_per_key(rows, used, may_conflict=declared is not None)
    named_by = keys[0] if end_kind != "id" else _naming_role(nodes) or keys[0]
    ids = _array(nodes, "key")
    names = ids if named_by == keys[0] else _array(nodes, named_by)
    kind = options.node_kind or (node_kind(_first(names)) if names is not ids else end_kind)
    names = pc.coalesce(names, ids) if kind == "id" else names
    rename = None if names.equals(ids) else Renaming(ids, names, keeps_unlisted=kind == "id")
    described = nodes.append_column("node", normalised(names, kind))
    described = described.append_column("heading", _titles(nodes, names, keys[0]))
    categories = _categories(rows, ids, _array(described, "node"))
    return NodeList(used, described, categories, kind, keys[0], named_by, rename)


def _sample_ends(links: Sequence[LinkTable]) -> pa.Array:
    found = []
    for table in links[:_TABLES_SAMPLED]:
        for cells in islice(table.cells(), 1):
            for end in ENDS[:1] if table.layout.has_lists else ENDS:
                ids = trimmed(cells.columns[end][:_ENDS_SAMPLED])
                found.append(without_decimals(ids) if table.layout.has_float_ids else ids)
    return pa.chunked_array(found, pa.string()).unique()


def _by_layout(tables: Sequence[NodeTable]) -> list[list[NodeTable]]:
    """The parts of a table that is split over several files have the same columns."""
    groups = defaultdict(list)
    for table in tables:
        groups[tuple(table.layout.columns.items())].append(table)
    return list(groups.values())


def _key_role(content: pa.Table, ends: pa.Array, kind: NodeKind) -> Role | None:
    """The column in which most of the links' ends are found."""
    best, most = None, 0
    for role in (role for role in NAME_ROLES if role in content.column_names):
        column = _array(content, role)
        if most < len(ends) and (kind == "id" or node_kind(_first(column)) != "id"):
            column = normalised(column, kind)
            matches = len(column.filter(pc.is_in(column, ends)).unique())
            best, most = (role, matches) if matches > most else (best, most)
    return best


def _report_no_match(
    table: NodeTable, links: LinkTable, ends: pa.Array, options: TableOptions
) -> None:
    examples = ", ".join(map(quoted, ends[:3].to_pylist()))
    problem = (
        f"{table.sampled.stored} lists none of the nodes of {links.stored}, such as {examples}"
    )
    if options.nodes:
        raise InputError(f"{problem}.", 'Give the column of these nodes the heading "id".')
    logger.warning("%s, and is skipped.", problem)


def _one_row_per_key(rows: pa.Table, tables: list[NodeTable], *, may_conflict: bool) -> pa.Table:
    """Merge the rows of each node. A node table may overrule the labels in a graph file."""
    if len(rows["key"].unique()) == len(rows):
        return rows
    groups = rows.group_by("key", use_threads=False)
    for role in () if may_conflict else {"url", "label", "name"}.intersection(rows.column_names):
        counts = groups.aggregate([(role, "count_distinct")])
        conflicts = counts.filter(pc.field(f"{role}_count_distinct") > 1)["key"]
        if len(conflicts) and node_kind(_first(conflicts)) == "id":
            files = ", ".join(str(table.sampled.stored) for table in tables[:3])
            raise InputError(
                f"{files}: the node {quoted(conflicts[0].as_py())} has more than one {role}.",
                "Give each node one id, and import each graph from a folder of its own.",
            )
    roles = [role for role in rows.column_names if role != "key"]
    merged = groups.aggregate([(role, "first") for role in roles])
    return merged.rename_columns([name.removesuffix("_first") for name in merged.column_names])


def _naming_role(nodes: pa.Table) -> Role | None:
    """Prefer URLs or hosts, in any column, and then labels that tell all nodes apart."""
    roles = [role for role in NAME_ROLES if role in nodes.column_names]
    distinct = {role: pc.count_distinct(nodes[role]).as_py() for role in roles}
    for role in roles:
        if distinct[role] >= 0.9 * len(nodes) and node_kind(_first(nodes[role])) != "id":
            return role
    return next((r for r in roles if r in NAME_ROLES[2:] and distinct[r] == len(nodes)), None)


def _titles(nodes: pa.Table, names: pa.Array, key: Role) -> pa.Array:
    """The first title or label of each node that says more than its name or its id."""
    titles = pa.nulls(len(nodes), pa.string())
    for role in ("title", "label", "name"):
        if role in nodes.column_names and role != key:
            texts = _array(nodes, role)
            is_known = pc.or_kleene(pc.equal(texts, names), pc.equal(texts, _array(nodes, "key")))
            titles = pc.coalesce(titles, pc.if_else(is_known, None, texts))
    return titles


def _categories(rows: pa.Table, ids: pa.Array, names: pa.Array) -> pa.Table:
    if "category" not in rows.column_names:
        return pa.schema({"category": pa.string(), "url": pa.string()}).empty_table()
    lists = pc.split_pattern(_array(rows, "category"), LIST_MARK)
    owners = pc.index_in(_array(rows, "key"), ids).take(pc.list_parent_indices(lists))
    pairs = pa.table({"category": without_decimals(lists.flatten()), "url": names.take(owners)})
    return pairs.filter((pc.field("category") != "") & pc.field("url").is_valid())


def _array(table: pa.Table, name: str) -> pa.Array:
    return table[name].combine_chunks()


def _first(column: pa.Array) -> list[str]:
    return [name for name in column[:SAMPLE_ROWS].to_pylist() if name]
