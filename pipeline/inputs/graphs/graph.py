"""Present the nodes and edges of a graph file as two tables."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import pyarrow as pa

from ....errors import InputError
from ....storage.io.locations import InputFile
from ..files.csv_dialect import Row
from ..files.rows import SAMPLE_ROWS
from ..files.text_decoding import TextFile
from ..files.vocabulary import column_key, known_names
from ..links.records import arrow_cells, as_text
from ..links.table import BATCH_ROWS, ENDS, Cells, Layout, SampledTable, SingleSplit, cells_of

Attributes = dict[str, str]
Item = tuple[Literal["graph", "node", "edge"], Attributes]
"""A node has an "id", and an edge a "source" and a "target". The graph and each edge may have
"directed", which is "true" or "false". An edge without it follows the graph."""
Parser = Callable[[TextFile], Iterator[Item]]

MAX_DECLARED_NODES = 1_000_000
DECLARED_NODES_PER_BYTE = 10

_MAX_EDGE_ATTRIBUTES = 256
_NODE_ROLES = ("id", "url", "label", "name", "title", "category", "possible_category")


@dataclass(frozen=True, slots=True)
class EdgeTable(SingleSplit):
    """The edges of a graph file. ``defaults`` has their attributes, which serve as columns."""

    file: TextFile
    parse: Parser
    defaults: Attributes

    def read(self, layout: Layout, start: int, end: int) -> Iterator[Cells]:
        every = list(self.defaults.items())
        wanted = [every[at] for at in layout.columns.values()]
        edges = (values for kind, values in self.parse(self.file) if kind == "edge")
        rows = ([edge.get(key, default) for key, default in wanted] for edge in edges)
        return cells_of(rows, {role: at for at, role in enumerate(layout.columns)})


@dataclass(frozen=True, slots=True)
class MemoryTable(SingleSplit):
    content: pa.Table

    def read(self, layout: Layout, start: int, end: int) -> Iterator[Cells]:
        names = {role: self.content.column_names[at] for role, at in layout.columns.items()}
        return (arrow_cells(batch, names) for batch in self.content.to_batches(BATCH_ROWS))


def in_memory(stored: InputFile, name: str, content: pa.Table) -> SampledTable:
    first = content.slice(0, SAMPLE_ROWS).to_pylist()
    rows = [Row(0, content.column_names), *(Row(0, [*map(as_text, r.values())]) for r in first)]
    return SampledTable(stored, name, MemoryTable(stored, content), rows, has_header=True)


def open_graph(file: TextFile, name: str, parse: Parser) -> SampledTable:
    """Read the whole file once, for its nodes and for the attributes that its edges have."""
    graph, nodes = {"directed": "true"}, _NodeColumns()
    keys: dict[str, str] = dict.fromkeys(ENDS, "")
    edges: list[Attributes] = []
    directions: set[str | None] = set()
    for kind, values in parse(file):
        if kind == "edge":
            if not values.keys() <= keys.keys() and len(keys) < _MAX_EDGE_ATTRIBUTES:
                keys.update(dict.fromkeys(list(values)[:_MAX_EDGE_ATTRIBUTES], ""))
            directions.add(values.get("directed"))
            if len(edges) < SAMPLE_ROWS:
                edges.append(values)
        elif kind == "node":
            nodes.add(values)
        else:
            graph.update(values)
    if not edges:
        raise InputError(f"{file} holds no edges.", "Export the graph again, with its edges.")
    directions = {direction or graph["directed"] for direction in directions}
    keys.pop("directed", None)
    if len(directions) > 1:
        keys["directed"] = graph["directed"]
    rows = [Row(0, [edge.get(key, default) for key, default in keys.items()]) for edge in edges]
    return SampledTable(
        file.stored,
        name,
        EdgeTable(file.stored, file, parse, keys),
        [Row(0, list(keys)), *rows],
        has_header=True,
        nodes=in_memory(file.stored, name, nodes.table()),
        is_undirected=directions == {"false"},
    )


def declared_nodes(file: TextFile, line: int, count: str) -> int:
    """Check a declared number of nodes, as a tiny file could otherwise demand any memory."""
    limit = max(MAX_DECLARED_NODES, DECLARED_NODES_PER_BYTE * file.stored.size())
    if not is_integer(count):
        raise malformed(file, line, "the number of nodes")
    if int(count) > limit:
        raise InputError(
            f"{file}, line {line}: declares {int(count):,} nodes, and the limit for a file of "
            f"this size is {limit:,}.",
            "Check the number, or import the links as a list of edges.",
        )
    return int(count)


def is_integer(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 19


def malformed(file: TextFile, line: int, expected: str) -> InputError:
    return InputError(
        f"{file}, line {line}: expected {expected}.",
        "Correct the line. If the file is truncated, download or export it again.",
    )


class _NodeColumns:
    """Collects the attributes of nodes that have a known meaning."""

    def __init__(self) -> None:
        self._known = {key for role in _NODE_ROLES for key in known_names("nodes", role)}
        self._columns: dict[str, list[str | None]] = {"id": []}
        self._count = 0

    def add(self, node: Attributes) -> None:
        for name, value in node.items():
            if (key := column_key(name)) in self._known:
                column = self._columns.setdefault(key, [])
                if len(column) <= self._count:
                    column += [None] * (self._count - len(column))
                    column.append(value)
        self._count += 1

    def table(self) -> pa.Table:
        padded = {k: c + [None] * (self._count - len(c)) for k, c in self._columns.items()}
        return pa.table({key: pa.array(column, pa.string()) for key, column in padded.items()})
