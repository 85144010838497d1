"""The term-labelled tensor of Kolda, Bader and Kenny: who links to whom, with which words."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy import sparse

from ...storage.graph_types import Level
from ...storage.io.arrays import Ids
from ...storage.snapshot.snapshot import Snapshot
from ..text.analyser import Analyser
from ..workers import Workers
from .adjacency import ends, ranking_links, row_ranges, scan_rows
from .options import GraphOptions, TensorOptions

NO_ANCHOR_TEXT = "no-anchor-text"

ONLY_A_URL = r"(?i)^[\s<(\[]*(?:[a-z][a-z0-9+.-]*://|www\.|[a-z0-9-]+(?:\.[a-z0-9-]+)+/)\S*\s*$"


@dataclass(frozen=True, slots=True)
class AnchorTensor:
    """``array[i, j, k]`` is the scaled count of links from node i to node j that carry term k.

    ``counts`` holds the unscaled counts, parallel to ``array.data``. Term k is ``stems[k]`` to
    the analyser, and ``terms[k]``, its most frequent spelling, to a reader.
    """

    array: sparse.coo_array
    counts: NDArray[np.int64]
    terms: list[str]
    stems: list[str]
    level: Level


@dataclass(frozen=True, slots=True)
class Usage:
    """How a part uses its terms: the pairs of nodes for each, and the links for each spelling."""

    stems: list[str]
    pairs: NDArray[np.int64]
    spellings: Counter[tuple[str, str]]


@dataclass(frozen=True, slots=True)
class TensorPart:
    """The counts for a range of sources. A term is a place in ``usage.stems``."""

    coords: tuple[Ids, Ids, Ids]
    counts: NDArray[np.int64]
    usage: Usage


class Vocabulary:
    """The terms of all parts, in order."""

    def __init__(self, usages: Sequence[Usage]) -> None:
        self.stems = sorted({stem for usage in usages for stem in usage.stems})
        self._places = {stem: place for place, stem in enumerate(self.stems)}
        self.pairs = np.zeros(len(self.stems), np.int64)
        spellings: Counter[tuple[str, str]] = Counter()
        for usage in usages:
            self.pairs[self.places(usage)] += usage.pairs
            spellings.update(usage.spellings)
        shown: dict[str, str] = {}
        for stem, word in sorted(spellings, key=lambda key: (-spellings[key], key)):
            shown.setdefault(stem, word)
        self.terms = [shown.get(stem, stem) for stem in self.stems]

    def places(self, usage: Usage) -> Ids:
        """Where a part's terms stand in the whole vocabulary."""
        return np.array([self._places[stem] for stem in usage.stems], np.int32)


def build_tensor(
    snapshot: Snapshot,
    options: TensorOptions = TensorOptions(),
    *,
    skip_boilerplate: bool = False,
    workers: Workers | None = None,
) -> AnchorTensor:
    """Count each term on the links between each two nodes, and scale the counts."""
    level = options.tensor_level
    task = partial(count_part, snapshot, options, skip_boilerplate)
    parts = (workers or Workers()).map(task, row_ranges(snapshot, level), "Counting anchor terms")
    return join_parts(parts, snapshot.size(level), options)


def join_parts(parts: Sequence[TensorPart], size: int, options: TensorOptions) -> AnchorTensor:
    vocabulary = Vocabulary([part.usage for part in parts])
    terms = np.concatenate([vocabulary.places(part.usage)[part.coords[2]] for part in parts])
    sources, targets = (np.concatenate([part.coords[mode] for part in parts]) for mode in (0, 1))
    counts = np.concatenate([part.counts for part in parts])
    values = scale(counts, vocabulary.pairs[terms], options)
    shape = (size, size, len(vocabulary.stems))
    array = sparse.coo_array((values, (sources, targets, terms)), shape=shape)
    return AnchorTensor(array, counts, vocabulary.terms, vocabulary.stems, options.tensor_level)


def scale(
    counts: NDArray[np.int64], pairs: NDArray[np.int64], options: TensorOptions
) -> NDArray[np.float64]:
    """The value of each entry, from its links and the pairs of nodes that use its term."""
    match options.scaling:
        case "log":
            return 1 + np.log(counts)
        case "binary":
            return np.ones(len(counts))
        case "count":
            return counts.astype(np.float64)
        case "rarity":
            return 1 / np.log1p(pairs)


def tensor_analyser(snapshot: Snapshot, options: TensorOptions) -> Analyser:
    """What turns anchors, and queries to the factors, into the tensor's terms."""
    language = options.stop_language or snapshot.summary.language
    return Analyser(language, stemming=options.stemming, stop_words=options.stop_word)


def count_part(
    snapshot: Snapshot, options: TensorOptions, skip_boilerplate: bool, rows: range
) -> TensorPart:
    """Count the terms on the links from a range of nodes."""
    links = _kept_links(snapshot, options, skip_boilerplate, rows)
    anchors = links["anchor"].combine_chunks().dictionary_encode()
    pairs, pair_of = np.unique(links["pair"].to_numpy(), return_inverse=True)
    shape = (len(pairs), len(anchors.dictionary))
    uses = sparse.csr_array((links["n"].to_numpy(), (pair_of, anchors.indices.to_numpy())), shape)
    analyser = tensor_analyser(snapshot, options)
    carried, stems, spellings = _terms_of(anchors.dictionary, uses.sum(axis=0), analyser, options)

    counts = uses @ carried
    counts.sort_indices()
    pair, term = counts.tocoo().coords
    sources, targets = (side.astype(np.int32) for side in np.divmod(pairs[pair], 1 << 32))
    usage = Usage(stems, np.bincount(term, minlength=len(stems)), spellings)
    return TensorPart((sources, targets, term.astype(np.int32)), counts.data, usage)


def _kept_links(
    snapshot: Snapshot, options: TensorOptions, skip_boilerplate: bool, rows: range
) -> pa.Table:
    """``n`` links with one ``anchor`` join each ``pair``: a source and a target in one number."""
    level = options.tensor_level
    rules = GraphOptions(level=level, skip_boilerplate=skip_boilerplate)
    allowed = _allowed_targets(snapshot, options)
    tables = []
    for links in scan_rows(snapshot, level, rows, ["source", "target", "flags", "anchor"]):
        links = links.filter(ranking_links(snapshot, links, rules) & allowed[links["target"]])
        sources, targets = (ends(snapshot, links, side, level) for side in ("source", "target"))
        pairs = sources.astype(np.int64) << 32 | targets
        table = pa.table({"pair": pairs, "anchor": links["anchor"].fill_null("")})
        tables.append(table.group_by(["pair", "anchor"]).aggregate([([], "count_all")]))
    return pa.concat_tables(tables).rename_columns(["pair", "anchor", "n"])


def _allowed_targets(snapshot: Snapshot, options: TensorOptions) -> NDArray[np.bool_]:
    if options.crawled_by == "any":
        return np.ones(snapshot.size("page"), np.bool_)
    if options.crawled_by == "url" or "host" not in snapshot.summary.levels:
        return snapshot.crawled
    hosts: NDArray[np.bool_] = np.logical_or.reduceat(
        snapshot.crawled, snapshot.starts("host")[:-1]
    )
    return hosts[snapshot.groups("host")]


def _terms_of(
    anchors: pa.Array, links: NDArray[np.int64], analyser: Analyser, options: TensorOptions
) -> tuple[sparse.csr_array, list[str], Counter[tuple[str, str]]]:
    """Which anchor carries which stem; the stems; and the links with each of their spellings."""
    if not options.url_anchors:
        anchors = pc.if_else(pc.match_substring_regex(anchors, ONLY_A_URL), None, anchors)
    words = analyser.count_words(anchors)
    stem_of = [analyser.stem(word) for word in words.terms]
    frequencies = (links @ words.matrix).tolist()
    spellings = Counter(dict(zip(zip(stem_of, words.terms, strict=True), frequencies, strict=True)))

    anchor, word = words.matrix.tocoo().coords
    bare = np.flatnonzero(np.diff(words.matrix.indptr) == 0)
    stems = sorted({*stem_of, NO_ANCHOR_TEXT} if len(bare) else set(stem_of))
    places = {stem: place for place, stem in enumerate(stems)}
    columns = np.array([places.get(stem, 0) for stem in [*stem_of, NO_ANCHOR_TEXT]])
    rows, term = np.append(anchor, bare), columns[np.append(word, np.full(len(bare), -1))]
    # As booleans, a term that an anchor repeats adds up to one.
    carried = sparse.csr_array((np.ones(len(rows), bool), (rows, term)), (len(anchors), len(stems)))
    return carried, stems, spellings
