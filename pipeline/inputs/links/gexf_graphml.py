"""Link tables as GEXF and GraphML, the formats of Gephi and of the graph libraries."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from ....errors import InputError
from ..files.csv_dialect import Row
from ..files.rows import SAMPLE_ROWS
from ..files.text_decoding import TextFile
from ..files.xml_stream import Element, xml_events
from ..node_names import node_kind
from ..options import TableOptions
from .column_detection import Cells, Layout, cells_of, find_layout

GRAPH_ROOTS = ("gexf", "graphml")

_NAMING_ATTRIBUTES = ("id", "url", "label", "name")
_Values = dict[str, str]


@dataclass(frozen=True, slots=True)
class GraphTable:
    """``keys`` are the attributes of the edges, which take the place of columns."""

    file: TextFile
    layout: Layout
    keys: list[str]

    def ranges(self, piece_bytes: int) -> list[tuple[int, int]]:
        return [(0, self.file.stored.size())]

    def read(self, start: int, end: int) -> Iterator[Cells]:
        names, _ = _survey(self.file)
        return cells_of(_edge_rows(self.file, names, self.keys), self.layout.columns)


def open_graph(file: TextFile, options: TableOptions) -> GraphTable:
    names, keys = _survey(file)
    sample = [Row(0, cells) for cells in islice(_edge_rows(file, names, keys), SAMPLE_ROWS)]
    if not sample:
        raise InputError(f"{file} holds no edges.", "Export the graph again, with its edges.")
    # The ends are fixed by the format, whatever the options say for other files.
    options = replace(options, source_column="1", target_column="2")
    layout = find_layout(file, [Row(0, keys), *sample], options, has_header=True)
    return GraphTable(file, layout, keys)


def _survey(file: TextFile) -> tuple[dict[str, str], list[str]]:
    """The name of each node by its id, and all the attributes that edges have."""
    candidates: dict[str, dict[str, str]] = {key: {} for key in _NAMING_ATTRIBUTES}
    keys = dict.fromkeys(("source", "target"))
    for kind, values, _ in _items(file):
        if kind == "edge":
            keys.update(dict.fromkeys(values))
        elif "id" in values:
            for key in candidates.keys() & values.keys():
                candidates[key][values["id"]] = values[key]
    return _best_names(candidates), list(keys)


def _best_names(candidates: dict[str, dict[str, str]]) -> dict[str, str]:
    """Addresses wherever they are kept; else labels, if they tell all nodes apart; else the ids."""
    nodes = len(candidates["id"])
    for names in candidates.values():
        if len(names) * 2 > nodes and node_kind(list(islice(names.values(), SAMPLE_ROWS))) != "id":
            return names
    labels = (candidates["label"], candidates["name"])
    return next((names for names in labels if len(set(names.values()) - {""}) == nodes), {})


def _edge_rows(file: TextFile, names: dict[str, str], keys: list[str]) -> Iterator[list[str]]:
    for kind, values, is_directed in _items(file):
        if kind == "edge":
            source, target, *rest = (values.get(key, "") for key in keys)
            source, target = names.get(source, source), names.get(target, target)
            yield [source, target, *rest]
            if not is_directed and source != target:
                yield [target, source, *rest]


def _items(file: TextFile) -> Iterator[tuple[str, _Values, bool]]:
    """Each node and edge with its attributes, and whether it points one way only."""
    declared = _Declarations()
    unfinished: list[tuple[str, _Values]] = []
    for begins, element in xml_events(file):
        name, attributes = element.name, element.attributes
        if name in ("node", "edge") and begins:
            unfinished.append((name, dict(declared.defaults.get(name, {}))))
        elif name in ("node", "edge"):
            yield name, unfinished.pop()[1] | attributes, declared.is_directed(attributes)
        elif name in ("data", "attvalue", "NodeLabel") and unfinished and not begins:
            owner, values = unfinished[-1]
            values[declared.title(owner, element)] = attributes.get("value") or element.content
        else:
            declared.note(element, begins)


class _Declarations:
    """Both formats declare an attribute under a key, and then give its values by that key."""

    def __init__(self) -> None:
        self.defaults: dict[str, _Values] = {}
        self._titles: dict[tuple[str, str], str] = {}
        self._owners: tuple[str, ...] = ()
        self._latest_title = ""
        self._direction = "directed"

    def note(self, element: Element, begins: bool) -> None:
        get = element.attributes.get
        if element.name == "default" and not begins:
            for owner in self._owners:
                self.defaults.setdefault(owner, {})[self._latest_title] = element.content
        if not begins:
            return
        if element.name == "graph":
            self._direction = get("edgedefault") or get("defaultedgetype") or "directed"
        if element.name in ("key", "attributes"):
            owner = get("for") or get("class") or "all"
            self._owners = ("node", "edge") if owner == "all" else (owner,)
        if element.name in ("key", "attribute"):
            self._latest_title = _title(get("attr.name") or get("title") or get("id", ""))
            self._titles.update({(o, get("id", "")): self._latest_title for o in self._owners})

    def title(self, owner: str, value: Element) -> str:
        """The attribute that a value belongs to. yEd's labels have no key of their own."""
        get = value.attributes.get
        key = get("key") or get("for") or get("id") or "label"
        return self._titles.get((owner, key)) or _title(key)

    def is_directed(self, edge: dict[str, str]) -> bool:
        direction = edge.get("directed") or edge.get("type") or self._direction
        return direction.lower() not in ("undirected", "mutual", "false")


def _title(name: str) -> str:
    return name.strip().lower()
