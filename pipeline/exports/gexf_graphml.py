"""Write the graph and its scores as GEXF or GraphML, for Gephi, networkx and igraph."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...storage.snapshot.url_store import UrlStore
from .formats import Batches
from .tables import in_batches
from .text_columns import join_lines, xml_text

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


@dataclass(frozen=True)
class ScoredNodes:
    names: UrlStore
    scores: Mapping[str, NDArray[np.float64]]
    """The score vectors, by the title of their node attribute."""


def write_gexf(file: pa.NativeFile, nodes: ScoredNodes, edges: Batches) -> None:
    """Write GEXF 1.2, which more tools can read than 1.3."""
    attributes = "".join(
        f'<attribute id="{key}" title="{title}" type="double"/>\n' for key, title in _keys(nodes)
    )
    file.write(
        f'{_DECLARATION}<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
        '<graph defaultedgetype="directed" mode="static">\n'
        f'<attributes class="node">\n{attributes}</attributes>\n<nodes>\n'.encode()
    )
    for names, scores in _node_columns(nodes):
        values = [piece for key, score in scores for piece in _attvalue(key, score)]
        inner = ["<attvalues>", *values, "</attvalues>"] if values else []
        file.write(join_lines('<node id="', names, '" label="', names, '">', *inner, "</node>"))
    file.write(b"</nodes>\n<edges>\n")
    count = 0
    for batch in edges:
        ids = pa.arange(count, count := count + len(batch))
        weight = ['" weight="', batch["weight"]] if "weight" in batch.schema.names else []
        file.write(join_lines('<edge id="', ids, '" ', *_ends(batch), *weight, '"/>'))
    file.write(b"</edges>\n</graph>\n</gexf>\n")


def write_graphml(file: pa.NativeFile, nodes: ScoredNodes, edges: Batches) -> None:
    keys = "".join(
        f'<key id="{key}" for="node" attr.name="{title}" attr.type="double"/>\n'
        for key, title in _keys(nodes)
    )
    file.write(
        f'{_DECLARATION}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '<key id="label" for="node" attr.name="label" attr.type="string"/>\n'
        '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>\n'
        f'{keys}<graph edgedefault="directed">\n'.encode()
    )
    for names, scores in _node_columns(nodes):
        values = [
            piece for key, score in [("label", names), *scores] for piece in _data(key, score)
        ]
        file.write(join_lines('<node id="', names, '">', *values, "</node>"))
    for batch in edges:
        weight = _data("weight", batch["weight"]) if "weight" in batch.schema.names else ()
        file.write(join_lines("<edge ", *_ends(batch), '">', *weight, "</edge>"))
    file.write(b"</graph>\n</graphml>\n")


def _keys(nodes: ScoredNodes) -> list[tuple[str, str]]:
    titles = xml_text(pa.array(nodes.scores.keys(), pa.string())).to_pylist()
    return [(f"s{index}", title) for index, title in enumerate(titles)]


def _node_columns(nodes: ScoredNodes) -> Iterator[tuple[pa.Array, list[tuple[str, pa.Array]]]]:
    keys = [key for key, _ in _keys(nodes)]
    for rows in in_batches(len(nodes.names)):
        names = xml_text(nodes.names.names(np.arange(rows.start, rows.stop)))
        scores = (pa.array(vector[rows]) for vector in nodes.scores.values())
        yield names, list(zip(keys, scores, strict=True))


def _ends(edges: pa.RecordBatch) -> tuple[str | pa.Array, ...]:
    return 'source="', xml_text(edges["source"]), '" target="', xml_text(edges["target"])


def _attvalue(key: str, values: pa.Array) -> tuple[str | pa.Array, ...]:
    return f'<attvalue for="{key}" value="', values, '"/>'


def _data(key: str, values: pa.Array) -> tuple[str | pa.Array, ...]:
    return f'<data key="{key}">', values, "</data>"
