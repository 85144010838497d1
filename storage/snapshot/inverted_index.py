"""Sparse matrices of nodes × terms, one for each field, mapped from the snapshot's folder.

A field is cut into segments by ranges of nodes, so that no writer needs the whole vocabulary.
A segment is an Arrow file with a row for each term, in sorted order. Its list columns are the
arrays of a CSC matrix.

Binary search in a mapped column of sorted strings.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from ..compiled import inlined, kernel
from ..io.arrays import Bytes, Ids, map_array, map_table, write_table
from ..io.atomic import replacing
from .partitioned_table import list_parts, part_path

Offsets = NDArray[np.int64]


class Strings:
    """Strings that are packed once, to be looked up in many columns."""

    def __init__(self, strings: Iterable[str]) -> None:
        coded = [string.encode() for string in strings]
        self.text = np.frombuffer(b"".join(coded), np.uint8)
        self.offsets = np.array([0, *accumulate(map(len, coded))], np.int64)

    def __len__(self) -> int:
        return len(self.offsets) - 1


class SortedStrings:
    """A whole ``large_string`` column in the order of its bytes."""

    def __init__(self, column: pa.Array) -> None:
        _, offsets, text = column.buffers()
        self._offsets = np.frombuffer(offsets, np.int64, len(column) + 1)
        self._text = np.frombuffer(text, np.uint8)

    def find(self, asked: Strings) -> Offsets:
        """The row of each string, or -1."""
        return _find(self._text, self._offsets, asked.text, asked.offsets)


@kernel
def _find(text: Bytes, offsets: Offsets, asked: Bytes, bounds: Offsets) -> Offsets:
    rows = np.full(len(bounds) - 1, -1, np.int64)
    for number in range(len(rows)):
        low, high = 0, len(offsets) - 1
        while low < high and rows[number] < 0:
            middle = (low + high) // 2
            order = _compare(
                text[offsets[middle] : offsets[middle + 1]],
                asked[bounds[number] : bounds[number + 1]],
            )
            if order == 0:
                rows[number] = middle
            low, high = (middle + 1, high) if order < 0 else (low, middle)
    return rows


@inlined
def _compare(first: Bytes, second: Bytes) -> int:
    for place in range(min(len(first), len(second))):
        if first[place] != second[place]:
            return -1 if first[place] < second[place] else 1
    return len(first) - len(second)


Field = Literal["title", "body", "url", "anchors"]
Weights = NDArray[np.float32]

OWN_FIELDS: tuple[Field, ...] = ("title", "body", "url")
"""What a page says of itself. These fields have lengths."""


@dataclass(frozen=True, slots=True)
class Postings:
    """Where some terms occur in one field: the i-th has the entries ``starts[i]:starts[i + 1]``.

    A term's nodes ascend. In the anchors, a node has an entry for each host in ``sources``.
    """

    starts: NDArray[np.int64]
    nodes: Ids
    counts: Weights
    sources: Ids

    @property
    def terms(self) -> NDArray[np.int64]:
        """The number of each entry's term."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


class TextIndex:
    """The term matrices of the snapshot at ``snapshot_path``."""

    def __init__(self, snapshot_path: Path) -> None:
        self._folder = snapshot_path / "text"
        self._segments: dict[Field, list[_Segment]] = {}
        self._lengths: dict[Field, Weights] = {}

    def postings(self, field: Field, terms: Strings) -> Postings:
        """The columns of ``terms``, which are empty for a term that the field does not hold."""
        segments = self._field(field)
        spans = [segment.spans(terms) for segment in segments]
        starts, pieces = [0], []
        for term in range(len(terms)):
            found = [(s, *span[term]) for s, span in zip(segments, spans, strict=True)]
            pieces += [(segment, slice(begin, end)) for segment, begin, end in found if end]
            starts.append(starts[-1] + sum(end - begin for _, begin, end in found))
        return Postings(
            np.array(starts, np.int64),
            _joined([segment.nodes[span] for segment, span in pieces], np.int32),
            _joined([segment.counts[span] for segment, span in pieces], np.float32),
            _joined([segment.sources[span] for segment, span in pieces], np.int32),
        )

    def lengths(self, field: Field) -> Weights:
        """How many terms each node has in one of its own fields."""
        if field not in self._lengths:
            self._lengths[field] = map_array(self._folder / field / "lengths.npy")
        return self._lengths[field]

    @cached_property
    def depths(self) -> Bytes:
        """How deep in its site each node's URL lies. Only their order has a meaning."""
        return map_array(self._folder / "url" / "depths.npy")

    @cached_property
    def describing_fields(self) -> tuple[Field, ...]:
        """What says what a node is about. The nodes of a link table have only names and anchors."""
        has_pages = self._field("title") or self._field("body")
        return ("title", "body") if has_pages else ("url", "anchors")

    def term_counts(self, nodes: ArrayLike) -> Counter[str]:
        """How often each term stands in the ``describing_fields`` of ``nodes``."""
        asked = np.unique(np.asarray(nodes, np.int32))
        total: Counter[str] = Counter()
        for field in self.describing_fields:
            for segment in self._field(field):
                total.update(segment.term_counts(asked))
        return total

    def stem(self, word: str) -> str | None:
        """The term that a word of letters was indexed under, if it occurs at all."""
        asked = Strings([word])
        for words, terms in self._stems:
            if (row := words.find(asked)[0]) >= 0:
                return str(terms[row].as_py())
        return None

    def labels(self, node: int) -> list[str]:
        """The few anchors that most hosts give a node, best first."""
        for part, nodes, anchors in self._labels:
            if node in part:
                begin, end = np.searchsorted(nodes, np.array([node, node + 1], np.int32))
                return list(anchors[begin:end].to_pylist())
        return []

    @cached_property
    def _labels(self) -> list[tuple[range, Ids, pa.Array]]:
        folder = self._folder / "anchors" / "labels"
        tables = {part: map_table(part_path(folder, part, ".arrow")) for part in list_parts(folder)}
        return [(part, t["node"].to_numpy(), t["anchor"].chunk(0)) for part, t in tables.items()]

    @cached_property
    def _stems(self) -> list[tuple[SortedStrings, pa.Array]]:
        tables = map(map_table, sorted(self._folder.glob("*/stems/[0-9]*")))
        return [(SortedStrings(table["word"].chunk(0)), table["term"].chunk(0)) for table in tables]

    def _field(self, field: Field) -> list["_Segment"]:
        if field not in self._segments:
            folder = self._folder / field
            self._segments[field] = [_Segment(folder, part) for part in list_parts(folder)]
        return self._segments[field]


class _Segment:
    def __init__(self, folder: Path, part: range) -> None:
        table = map_table(part_path(folder, part, ".arrow"))
        lists = {name: table[name].chunk(0) for name in table.column_names}
        self._part = part
        self._terms = lists["term"]
        self._sorted = SortedStrings(self._terms)
        self._starts = lists["nodes"].offsets.to_numpy()
        self.nodes: Ids = lists["nodes"].values.to_numpy()
        self.counts: Weights = lists["counts"].values.to_numpy()
        self.sources: Ids = (
            lists["sources"].values.to_numpy() if "sources" in lists else np.empty(0, np.int32)
        )

    def spans(self, terms: Strings) -> list[tuple[int, int]]:
        """Where each term's entries begin and end; (0, 0) if it has none."""
        return [
            (self._starts.item(row), self._starts.item(row + 1)) if row >= 0 else (0, 0)
            for row in self._sorted.find(terms).tolist()
        ]

    def term_counts(self, nodes: Ids) -> dict[str, int]:
        inside = nodes[(nodes >= self._part.start) & (nodes < self._part.stop)]
        if not len(inside):
            return {}
        entries = np.flatnonzero(np.isin(self.nodes, inside, kind="table"))
        totals = np.bincount(
            np.searchsorted(self._starts, entries, "right") - 1, self.counts[entries]
        )
        rows = np.flatnonzero(totals)
        return dict(zip(self._terms.take(rows).to_pylist(), map(int, totals[rows]), strict=True))


def _joined(pieces: list[NDArray[Any]], dtype: type) -> NDArray[Any]:
    return np.concatenate(pieces) if pieces else np.empty(0, dtype)


class FieldWriter:
    """Writes one field. Each file is replaced whole, so a task may be run twice."""

    def __init__(self, snapshot_path: Path, field: Field) -> None:
        self._folder = snapshot_path / "text" / field

    def write_segment(
        self, part: range, terms: Sequence[str], starts: ArrayLike, **entries: NDArray[Any]
    ) -> None:
        """Store sorted terms with their ``nodes``, ``counts`` and, for anchors, ``sources``."""
        offsets = pa.array(starts, pa.int64())
        lists = {name: pa.LargeListArray.from_arrays(offsets, entries[name]) for name in entries}
        _write(self._folder, part, {"term": pa.array(terms, pa.large_string()), **lists})

    def write_stems(self, part: range, words: pa.Array, terms: pa.Array) -> None:
        """Store the term of each of some sorted words."""
        _write(self._folder / "stems", part, {"word": words, "term": terms})

    def write_labels(self, part: range, nodes: Ids, anchors: pa.Array) -> None:
        """Store the anchors that describe each of some ascending nodes."""
        _write(
            self._folder / "labels", part, {"node": nodes, "anchor": anchors.dictionary_encode()}
        )

    def write_vector(self, name: str, values: NDArray[Any]) -> None:
        """Store the ``lengths``, or the ``depths`` of the URLs."""
        self._folder.mkdir(parents=True, exist_ok=True)
        np.save(self._folder / f"{name}.npy", values)


def _write(folder: Path, part: range, columns: Mapping[str, pa.Array]) -> None:
    if len(table := pa.table(columns)):
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(part_path(folder, part, ".arrow")) as draft:
            write_table(draft, table)
