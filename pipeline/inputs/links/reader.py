"""Read link tables and graph files of any format as Arrow batches, one split at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from os import fspath
from pathlib import Path, PurePath

import pyarrow as pa
import pyarrow.csv

from ....errors import UsageError
from ....storage.graph_types import NodeKind
from ..cells.values import LINK_SCHEMA, LinkBatch
from ..files.sniff import Location, is_documentation
from ..layout.link_table import LinkTable
from ..nodes.facts import NodeFacts, describes_nodes, page_facts
from ..nodes.naming import NodeList, list_nodes
from ..nodes.node_tables import NodeTable, as_node_table
from ..options import TableOptions
from .classification import OpenLinks, classify, only_nodes_error
from .description import describe_links, describe_nodes, suggest_node_table
from .formats import open_table

SPLIT_BYTES = 32 << 20

_DEFAULTS = TableOptions()


@dataclass(frozen=True, slots=True)
class TableSplit:
    """A byte range of a link table that one worker can read alone, or the facts about all nodes."""

    location: str
    content: LinkTable | NodeFacts
    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def kind(self) -> NodeKind:
        content = self.content
        return content.kind if isinstance(content, NodeFacts) else content.layout.kind

    @property
    def is_dated(self) -> bool:
        """Whether the split can be divided into periods. Nodes belong to every period."""
        return isinstance(self.content, NodeFacts) or "date" in self.content.layout.columns


def split_link_tables(
    locations: Sequence[Location], options: TableOptions = _DEFAULTS, split_bytes: int = SPLIT_BYTES
) -> list[TableSplit]:
    """Open all the tables of an import, log how they are read, and divide them into splits.

    The splits contain each row once, in file order. If anything is known about the nodes apart from
    their links, one more split at the end holds that.
    """
    given = node_table_files(options)
    found = classify([fspath(name) for name in locations if fspath(name) not in given], options)
    for fault in found.faults.values():
        raise fault
    if found.nodes and not found.links:
        raise only_nodes_error(next(iter(found.nodes.values())))
    if not found.links:
        if given:
            raise UsageError("--nodes needs a table of links.", "Name one, or leave --nodes out.")
        return []
    nodes = found.nodes | {name: as_node_table(open_table(name), options) for name in given}
    tables, listings = _with_node_names(found.links, nodes, options)
    describe_links(list(tables.values()))
    for listing in listings:
        describe_nodes(listing)
    if not nodes:
        suggest_node_table(next(iter(tables.values())))
    splits = [
        TableSplit(location, table.links, *span)
        for location, table in tables.items()
        for span in table.links.table.ranges(table.links.layout, split_bytes)
    ]
    if facts := _node_facts([table.links for table in tables.values()], listings):
        size = sum(table.sampled.stored.size() for table in nodes.values())
        splits.append(TableSplit(next(iter(nodes or tables)), facts, 0, size))
    return splits


def read_table_split(split: TableSplit) -> Iterator[LinkBatch]:
    if isinstance(split.content, NodeFacts):
        no_links = pa.RecordBatch.from_pylist([], LINK_SCHEMA)
        yield from (LinkBatch(no_links, {}, nodes) for nodes in split.content.read())
        return
    for cells in split.content.cells(split.start, split.end):
        yield from split.content.links(cells)


def write_categories(splits: Sequence[TableSplit], path: Path) -> None:
    """Write the categories of the nodes as a category table, if any node has one."""
    tables = [split.content.categories for split in splits if isinstance(split.content, NodeFacts)]
    if tables := [table for table in tables if len(table)]:
        pairs = pa.concat_tables(tables).group_by(["category", "url"]).aggregate([])
        pyarrow.csv.write_csv(pairs.sort_by([(n, "ascending") for n in pairs.column_names]), path)


def node_table_files(options: TableOptions) -> list[str]:
    """The file that ``--nodes`` names or, if that is a folder, the files in it."""
    if options.nodes is None:
        return []
    path = options.nodes.expanduser().resolve()
    files = sorted(path.glob("[!.]*")) if path.is_dir() else []
    return [str(file) for file in files if not is_documentation(file.name)] or [str(path)]


def _with_node_names(
    tables: dict[str, OpenLinks], nodes: dict[str, NodeTable], options: TableOptions
) -> tuple[dict[str, OpenLinks], list[NodeList]]:
    """Join each link table to the node tables in its own folder or, if it has none, to all."""
    groups = defaultdict(list)
    for location, table in tables.items():
        near = [name for name in nodes if PurePath(name).parent == PurePath(location).parent]
        names = tuple(near if near and not options.nodes else nodes)
        groups[names, location if table.declared else None].append(location)
    named, listings = dict(tables), []
    for (names, _), group in groups.items():
        links, declared = [tables[each].links for each in group], tables[group[0]].declared
        if not (names or declared):
            continue
        if listing := list_nodes(links, declared, [nodes[name] for name in names], options):
            listings.append(listing)
            for each in group:
                named[each] = replace(tables[each], links=listing.applied_to(tables[each].links))
    return named, listings


def _node_facts(tables: list[LinkTable], listings: list[NodeList]) -> NodeFacts | None:
    listed, has_crawl = [], False
    for listing in listings:
        columns = {
            name: listing.nodes[name].combine_chunks() for name in listing.nodes.schema.names
        }
        columns["title"] = columns["heading"]
        is_crawl = "content_type" in columns
        listed.append(page_facts(columns["node"], columns, listing.kind, is_crawl=is_crawl))
        has_crawl |= is_crawl
    # Which of a crawler's URLs belong to the graph depends on the ends of all links.
    describing = [table for table in tables if has_crawl or describes_nodes(table)]
    if not (listed or describing):
        return None
    categories = [listing.categories for listing in listings]
    every = pa.concat_tables(categories) if categories else pa.table({})
    return NodeFacts(tables[0].layout.kind, listed, describing, every)
