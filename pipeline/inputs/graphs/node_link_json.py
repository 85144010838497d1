"""JSON with an array of nodes and an array of links, as NetworkX, D3 and Sigma write it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ....errors import InputError
from ..files.json_files import stream_json
from ..files.text_decoding import TextFile
from ..links.records import as_text
from .graph import Attributes, Item

_LINK_KEYS = ("links", "edges")
_OTHER_NAMES = {"from": "source", "to": "target"}


def is_node_link_json(file: TextFile) -> bool:
    """Whether the first object has links with two ends. A spider's item has only their targets."""
    with suppress(InputError):
        for key, value in stream_json(file).members():
            if key in _LINK_KEYS and isinstance(value, dict):
                is_edge = _attributes(value).keys() >= {"source", "target"}
                return is_edge and not _has_more_objects(file)
    return False


def parse_node_link_json(file: TextFile) -> Iterator[Item]:
    stream, nodes = stream_json(file), 0
    for key, value in stream.members():
        if key == "directed":
            yield "graph", {"directed": "true" if value else "false"}
        elif key == "options" and isinstance(value, dict) and value.get("type") == "undirected":
            yield "graph", {"directed": "false"}
        elif key == "nodes":
            node = _attributes(value if isinstance(value, dict) else {"id": value})
            # In D3's older examples, a link refers to a node by its position.
            yield "node", {"id": node.get("key", str(nodes))} | node
            nodes += 1
        elif key in _LINK_KEYS and isinstance(value, dict):
            edge = _attributes(value)
            direction = edge.pop("directed", "").lower()
            yield "edge", edge | {"directed": direction} if direction in ("true", "false") else edge
    stream.expect_end()


def _has_more_objects(file: TextFile) -> bool:
    """Whether the second line begins another object, as in JSON Lines."""
    first, _, rest = next(file.chunks(), "").partition("\n")
    return first.rstrip().endswith("]}") and rest.startswith("{")


def _attributes(item: dict[str, Any]) -> Attributes:
    # Cytoscape and Graphology keep the attributes in an object of their own.
    for key in ("data", "attributes"):
        if isinstance(item.get(key), dict):
            item = item[key] | item
    return {
        _OTHER_NAMES.get(key, as_text(key)): as_text(v.get("id") if isinstance(v, dict) else v, " ")
        for key, v in item.items()
    }
