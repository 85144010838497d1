"""Building a snapshot's inverted index from its pages, names and anchors, one part at a time."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...storage.io.arrays import Ids
from ...storage.snapshot.inverted_index import (
    OWN_FIELDS,
    Field,
    IndexLanguage,
    IndexManifest,
    TextIndex,
)
from ...storage.snapshot.inverted_index_writer import FieldWriter, write_languages
from ...storage.snapshot.snapshot import Snapshot
from ..workers import Workers
from .anchor_votes import AnchorVotes
from .index_analyser import STEMMER_VERSION, index_analyser
from .languages import index_stop_words
from .page_segments import IndexedPages
from .segment_cache import SegmentCache
from .segments import Segment, Words
from .term_counts import count_tokens
from .url_words import url_depths, url_texts

_NAMES_PER_PART = 1 << 19
_SOURCES_PER_BATCH = 1 << 15
_LABELS = 4
_VECTORS: list[tuple[Field, str, type]] = [
    *((name, "lengths", np.float32) for name in OWN_FIELDS),
    ("url", "depths", np.uint8),
]


@dataclass(frozen=True, slots=True)
class _Result:
    """What a task found out about its nodes: their entries in ``_VECTORS``, and their languages."""

    nodes: Ids
    vectors: dict[tuple[Field, str], NDArray[Any]] = field(default_factory=dict)
    languages: dict[str, Ids] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class _Task:
    index: Callable[[Snapshot, range], _Result]
    snapshot: Snapshot
    part: range


def build_text_index(
    snapshot: Snapshot,
    workers: Workers,
    *,
    digit_names: bool = False,
    earlier: SegmentCache | None = None,
    cache: SegmentCache | None = None,
) -> None:
    """Write the inverted index into the folder of a snapshot that is otherwise complete.

    With ``digit_names``, every name is a number, and so is its own only term. Pages are not
    analysed again if they are in ``earlier``, and ``cache`` lets the next snapshot do the same.
    """
    parts = snapshot.pages.parts
    closest = earlier.closest_parts(snapshot.pages) if earlier else [None] * len(parts)
    tasks = [
        _Task(partial(_index_pages, earlier, earlier_part, cache), snapshot, part)
        for part, earlier_part in zip(parts, closest, strict=True)
    ]
    results = workers.map(_run, tasks, "Indexing text") if tasks else []
    # A node's name and the anchors to it are analysed in the language of its page.
    # A worker assigns the languages, which saves this process from importing Numba.
    workers.map(partial(_store_languages, snapshot, digit_names), [results], "Assigning languages")
    nodes = range(snapshot.size("page"))
    names = [nodes[start : start + _NAMES_PER_PART] for start in nodes[::_NAMES_PER_PART]]
    tasks = [
        *(_Task(_index_names, snapshot, part) for part in names if not digit_names),
        *(_Task(_index_anchors, snapshot, part) for part in snapshot.anchors.parts),
    ]
    results += workers.map(_run, tasks, "Indexing names and anchors")
    for field_name, name, dtype in _VECTORS:
        vector: NDArray[Any] = np.zeros(len(nodes), dtype)
        if digit_names and field_name == "url":
            # A number is one word, at the depth of a file without a directory.
            vector[:] = 1
        for result in results:
            if (field_name, name) in result.vectors:
                vector[result.nodes] = result.vectors[field_name, name]
        FieldWriter(snapshot.path, field_name).write_vector(name, vector)


def _run(task: _Task) -> _Result:
    return task.index(task.snapshot, task.part)


def _index_pages(
    earlier: SegmentCache | None,
    earlier_part: range | None,
    cache: SegmentCache | None,
    snapshot: Snapshot,
    part: range,
) -> _Result:
    pages, language = snapshot.pages.stored(part), snapshot.summary.language
    known = earlier.load(earlier_part) if earlier and earlier_part else None
    indexed = known.updated(pages, language) if known else IndexedPages.of(pages, language)
    result = _Result(nodes := pages["node"].to_numpy())
    for name, segment in indexed.segments.items():
        segment.write(FieldWriter(snapshot.path, name), part, nodes)
        result.vectors[name, "lengths"] = segment.lengths
    for language in set(indexed.languages):
        result.languages[language] = nodes[indexed.languages == language]
    if cache and len(pages):
        cache.save(part, indexed)
    return result


def _store_languages(snapshot: Snapshot, digit_names: bool, results: Sequence[_Result]) -> None:
    """Number the languages by frequency, and give every node one.

    A node without a page gets the language of most of the pages that link to it.
    """
    counts: Counter[str] = Counter()
    for result in results:
        counts.update({name: len(nodes) for name, nodes in result.languages.items()})
    names = sorted(counts, key=lambda name: (-counts[name], name)) or [snapshot.summary.language]
    numbers = np.zeros(snapshot.size("page"), np.uint8)
    if len(names) > 1:
        members = [
            np.concatenate([r.languages[name] for r in results if name in r.languages])
            for name in names
        ]
        most_links = np.zeros(len(numbers), np.int32)
        for number, pages in enumerate(members):
            links = _links_from(snapshot, pages)
            numbers[links > most_links] = number
            np.maximum(most_links, links, out=most_links)
        for number, pages in enumerate(members):
            numbers[pages] = number
    languages = [IndexLanguage(name, counts[name], index_stop_words(name)) for name in names]
    write_languages(snapshot.path, IndexManifest(STEMMER_VERSION, languages, digit_names), numbers)


def _links_from(snapshot: Snapshot, pages: Ids) -> Ids:
    """Count how many of some pages link to each node."""
    links = np.zeros(snapshot.size("page"), np.int32)
    for start in range(0, len(pages), _SOURCES_PER_BATCH):
        targets = snapshot.forward.neighbours(pages[start : start + _SOURCES_PER_BATCH]).ids
        np.add.at(links, targets, np.int32(1))
    return links


def _index_names(snapshot: Snapshot, part: range) -> _Result:
    nodes = np.arange(part.start, part.stop, dtype=np.int32)
    names, writer = snapshot.names().names(nodes), FieldWriter(snapshot.path, "url")
    tokens = count_tokens(url_texts(names))
    languages = TextIndex(snapshot.path).languages[nodes]
    segment = Segment.of(tokens, index_analyser(snapshot), languages)
    segment.write(writer, part, nodes)
    return _Result(
        nodes, {("url", "lengths"): segment.lengths, ("url", "depths"): url_depths(names)}
    )


def _index_anchors(snapshot: Snapshot, part: range) -> _Result:
    links = snapshot.anchors.read(part, ["target", "source", "anchor"])
    targets, analyser = links["target"].to_numpy(), index_analyser(snapshot)
    coded = links["anchor"].combine_chunks().dictionary_encode(null_encoding="encode")
    texts, anchors = coded.dictionary, coded.indices.to_numpy()
    languages = np.zeros(len(texts), np.uint8)
    if (count := len(analyser.languages)) > 1:
        # The same text is a different anchor in each language of its targets.
        keys = anchors.astype(np.int64) * count + TextIndex(snapshot.path).languages[targets]
        coded = pa.array(keys).dictionary_encode()
        rows, remainders = np.divmod(coded.dictionary.to_numpy(), count)
        texts, anchors = texts.take(rows), coded.indices.to_numpy()
        languages = remainders.astype(np.uint8)
    writer = FieldWriter(snapshot.path, "anchors")
    tokens = count_tokens(texts)
    writer.write_words(part, Words.of(tokens).words)
    terms = analyser.merge_stems(tokens, languages)
    votes = AnchorVotes.of_links(targets, _hosts(snapshot, links["source"].to_numpy()), anchors)
    columns = votes.votes(terms.matrix).tocsc()
    writer.write_segment(
        part,
        terms.terms,
        columns.indptr,
        nodes=votes.targets[columns.indices],
        counts=columns.data,
        sources=votes.hosts[columns.indices],
    )
    nodes, labels = votes.most_voted(np.diff(terms.matrix.indptr) > 0, _LABELS)
    writer.write_labels(part, nodes, texts.take(labels))
    return _Result(np.empty(0, np.int32))


def _hosts(snapshot: Snapshot, pages: Ids) -> Ids:
    """Return the host of each page. A plain id counts as a host of its own."""
    if "host" not in snapshot.summary.levels:
        return pages
    return (np.searchsorted(snapshot.starts("host"), pages, "right") - 1).astype(np.int32)
