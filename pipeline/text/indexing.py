"""From a snapshot's pages, names and anchors to its term matrices, one part at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...storage.io.arrays import Ids
from ...storage.snapshot.inverted_index import OWN_FIELDS, Field, FieldWriter
from ...storage.snapshot.snapshot import Snapshot
from ..workers import Workers
from .analyser import Analyser, TermCounts, regroup
from .anchor_votes import AnchorVotes
from .url_words import url_depths, url_texts

_NAMES_PER_PART = 1 << 19
_LABELS = 4
_VECTORS: list[tuple[Field, str, type]] = [
    *((field, "lengths", np.float32) for field in OWN_FIELDS),
    ("url", "depths", np.uint8),
]


@dataclass(frozen=True, slots=True)
class _Piece:
    """Some nodes' entries in one of the ``_VECTORS``."""

    field: Field
    name: str
    nodes: Ids
    values: NDArray[Any]


@dataclass(frozen=True, slots=True)
class _Task:
    index: Callable[[Snapshot, range], list[_Piece]]
    snapshot: Snapshot
    part: range


def build_text_index(snapshot: Snapshot, workers: Workers) -> None:
    """Write the term matrices into the folder of a snapshot that is otherwise finished."""
    nodes = range(snapshot.size("page"))
    names = [nodes[start : start + _NAMES_PER_PART] for start in nodes[::_NAMES_PER_PART]]
    # The shortest tasks come last, so that the workers end together.
    tasks = [
        *(_Task(_index_pages, snapshot, part) for part in snapshot.pages.parts),
        *(_Task(_index_names, snapshot, part) for part in names),
        *(_Task(_index_anchors, snapshot, part) for part in snapshot.anchors.parts),
    ]
    measured = [piece for pieces in workers.map(_run, tasks, "Indexing text") for piece in pieces]
    for field, name, dtype in _VECTORS:
        vector: NDArray[Any] = np.zeros(len(nodes), dtype)
        for piece in measured:
            if (piece.field, piece.name) == (field, name):
                vector[piece.nodes] = piece.values
        FieldWriter(snapshot.path, field).write_vector(name, vector)


def _run(task: _Task) -> list[_Piece]:
    return task.index(task.snapshot, task.part)


def _index_pages(snapshot: Snapshot, part: range) -> list[_Piece]:
    pages = snapshot.pages.read(part)
    nodes = pages["node"].to_numpy()
    return [
        _index_field(snapshot, "title", part, nodes, pages["title"]),
        _index_field(snapshot, "body", part, nodes, pages["text"]),
    ]


def _index_names(snapshot: Snapshot, part: range) -> list[_Piece]:
    nodes = np.arange(part.start, part.stop, dtype=np.int32)
    names = snapshot.names().names(nodes)
    return [
        _index_field(snapshot, "url", part, nodes, url_texts(names)),
        _Piece("url", "depths", nodes, url_depths(names)),
    ]


def _index_field(
    snapshot: Snapshot, field: Field, part: range, nodes: Ids, texts: pa.Array
) -> _Piece:
    writer = FieldWriter(snapshot.path, field)
    counts = _count(snapshot, writer, part, texts)
    columns = counts.matrix.tocsc()
    writer.write_segment(
        part,
        counts.terms,
        columns.indptr,
        nodes=nodes[columns.indices],
        counts=columns.data.astype(np.float32),
    )
    return _Piece(field, "lengths", nodes, counts.matrix.sum(axis=1).astype(np.float32))


def _index_anchors(snapshot: Snapshot, part: range) -> list[_Piece]:
    links = snapshot.anchors.read(part, ["target", "source", "anchor"])
    anchors = links["anchor"].combine_chunks().dictionary_encode(null_encoding="encode")
    writer = FieldWriter(snapshot.path, "anchors")
    counts = _count(snapshot, writer, part, anchors.dictionary)
    voices = AnchorVotes.of_links(
        links["target"].to_numpy(),
        _hosts(snapshot, links["source"].to_numpy()),
        anchors.indices.to_numpy(),
    )
    columns = voices.votes(counts.matrix).tocsc()
    writer.write_segment(
        part,
        counts.terms,
        columns.indptr,
        nodes=voices.targets[columns.indices],
        counts=columns.data,
        sources=voices.hosts[columns.indices],
    )
    nodes, favourites = voices.favourites(np.diff(counts.matrix.indptr) > 0, _LABELS)
    writer.write_labels(part, nodes, anchors.dictionary.take(favourites))
    return []


def _hosts(snapshot: Snapshot, pages: Ids) -> Ids:
    """The host of each page. A plain id is a host of its own."""
    if "host" not in snapshot.summary.levels:
        return pages
    return (np.searchsorted(snapshot.starts("host"), pages, "right") - 1).astype(np.int32)


def _count(snapshot: Snapshot, writer: FieldWriter, part: range, texts: pa.Array) -> TermCounts:
    """Count terms, and store each word's stem, which spares most queries the import of NLTK."""
    analyser = Analyser(snapshot.summary.language)
    words = analyser.count_words(texts)
    spellings = pa.array(words.terms, pa.large_string())
    stems = pa.array(map(analyser.stem, words.terms), pa.large_string())
    letters = pc.utf8_is_alpha(spellings)
    writer.write_stems(part, spellings.filter(letters), stems.filter(letters))
    return regroup(words.matrix, np.arange(len(stems)), stems)
