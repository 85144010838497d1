"""Building a snapshot's inverted index from its pages, names and anchors, one part at a time."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...storage.io.arrays import Bytes, Ids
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
from .index_analyser import STEMMER_VERSION, IndexAnalyser, index_analyser
from .language_detection import detect_languages
from .languages import index_stop_words
from .term_counts import TermCounts, count_tokens
from .tokens import COMPOUND_SIGNS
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


def build_text_index(snapshot: Snapshot, workers: Workers, *, digit_names: bool = False) -> None:
    """Write the inverted index into the folder of a snapshot that is otherwise complete.

    With ``digit_names``, every name is a number, and so is its own only term.
    """
    tasks = [_Task(_index_pages, snapshot, part) for part in snapshot.pages.parts]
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


def _index_pages(snapshot: Snapshot, part: range) -> _Result:
    pages = snapshot.pages.read(part)
    nodes = pages["node"].to_numpy()
    tokens: dict[Field, TermCounts] = {
        "title": count_tokens(pages["title"]),
        "body": count_tokens(pages["text"]),
    }
    has_codes = "language" in pages.column_names
    declared = pages["language"].to_pylist() if has_codes else [None] * len(nodes)
    detected = detect_languages(declared, list(tokens.values()), snapshot.summary.language)
    names, numbers = np.unique(detected, return_inverse=True)
    analyser, result = IndexAnalyser.of_names(names.tolist()), _Result(nodes)
    for name, counts in tokens.items():
        writer = FieldWriter(snapshot.path, name)
        terms = _terms(writer, part, analyser, counts, numbers.astype(np.uint8))
        result.vectors[name, "lengths"] = _write_own_field(writer, part, nodes, terms)
    result.languages.update({name: nodes[numbers == n] for n, name in enumerate(names.tolist())})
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
    terms = _terms(writer, part, index_analyser(snapshot), tokens, languages)
    lengths = _write_own_field(writer, part, nodes, terms)
    return _Result(nodes, {("url", "lengths"): lengths, ("url", "depths"): url_depths(names)})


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
    terms = _terms(writer, part, analyser, count_tokens(texts), languages)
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


def _terms(
    writer: FieldWriter, part: range, analyser: IndexAnalyser, tokens: TermCounts, languages: Bytes
) -> TermCounts:
    """Turn tokens into terms, and store the words that spelling correction may suggest."""
    words = pa.array(tokens.terms, pa.large_string())
    is_other = pc.or_(pc.utf8_is_digit(words), pc.match_substring_regex(words, COMPOUND_SIGNS))
    writer.write_words(part, words.filter(pc.invert(is_other)))
    return analyser.merge_stems(tokens, languages)


def _write_own_field(
    writer: FieldWriter, part: range, nodes: Ids, terms: TermCounts
) -> NDArray[np.float32]:
    """Store one segment and return its nodes' lengths, which count a compound's parts only."""
    columns = terms.matrix.tocsc()
    counts = columns.data.astype(np.float32)
    writer.write_segment(
        part, terms.terms, columns.indptr, nodes=nodes[columns.indices], counts=counts
    )
    is_compound = pc.match_substring_regex(pa.array(terms.terms, pa.large_string()), COMPOUND_SIGNS)
    lengths = terms.matrix @ ~is_compound.to_numpy(zero_copy_only=False)
    return np.asarray(lengths, np.float32)
