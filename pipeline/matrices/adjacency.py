"""The adjacency matrix of a snapshot at a level, under a link filter."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from ...ranking.kernels.threads import Result, in_parallel, thread_count
from ...storage.graph_types import CARRIES_NO_RANK, TEMPLATE, Level, LinkFilter
from ...storage.io.arrays import Ids
from ...storage.snapshot.snapshot import Snapshot
from .content_weights import content_weights
from .options import GraphOptions

_MUST_LEAVE: dict[LinkFilter, Level] = {
    "all": "page",
    "inter-host": "host",
    "inter-domain": "domain",
}

# Each takes about 60 bytes for a link of its part.
_MAX_THREADS = 4

Block: TypeAlias = tuple[int, sparse.csr_array]
"""The edges of one part of the links: its first row, and a matrix from that row on."""


def build_graph(
    snapshot: Snapshot, options: GraphOptions = GraphOptions(), rows: range | None = None
) -> sparse.csr_array:
    """Build the adjacency matrix, or only some ``rows`` of it, without self-links.

    An edge weighs 1, unless the options ask for weights or a link table gave weights to the edges
    of this level.
    """
    graph = build_compact_graph(snapshot, options, rows)
    graph.data = graph.data.astype(np.float64, copy=False)
    return graph


def build_compact_graph(
    snapshot: Snapshot, options: GraphOptions, rows: range | None = None
) -> sparse.csr_array:
    """As ``build_graph``, but weights that are all 1 are a read-only True that takes no memory."""
    size, weighted = snapshot.size(options.level), has_weights(snapshot, options)
    rows = range(size) if rows is None else rows
    blocks, shape = _blocks(snapshot, options, rows), (len(rows), size)
    if options.level == "section":
        # The pages of a section can be in any part.
        graph = sum((_stack([block], shape) for block in blocks), sparse.csr_array(shape))
    else:
        graph = _stack(blocks, shape)
    if options.level != "page":
        # A host or domain may span two parts.
        graph.data = graph.data.copy()
        graph.sum_duplicates()
    if not weighted and not options.content:
        graph.data = np.broadcast_to(True, graph.nnz)
    elif not weighted and graph.nnz:
        np.minimum(graph.data, 1, out=graph.data)
    return graph


def parts_at_once() -> int:
    """Return the number of threads that may each read a part of the links."""
    return min(thread_count(), _MAX_THREADS)


def map_parts(task: Callable[[range], Result], parts: Sequence[range]) -> Iterator[Result]:
    """Yield ``task`` of each part in order, working on a few at a time."""
    step = parts_at_once()
    for first in range(0, len(parts), step):
        yield from in_parallel(task, parts[first : first + step])


def row_ranges(snapshot: Snapshot, level: Level) -> list[range]:
    """Split a level's nodes into ranges that each have about one part's worth of out-links."""
    firsts = [part.start for part in snapshot.links.parts]
    if level != "page":
        firsts = snapshot.groups(level)[firsts].tolist()
    return [range(*bounds) for bounds in pairwise(sorted({*firsts, snapshot.size(level)}))]


def scan_rows(
    snapshot: Snapshot, level: Level, rows: range, columns: Sequence[str]
) -> Iterator[pa.Table]:
    """Yield the links from a range of a level's nodes, one part at a time."""
    for links in snapshot.links.scan(columns, _page_range(snapshot, level, rows)):
        yield _only_from(snapshot, links, level, rows)


def ranking_links(snapshot: Snapshot, links: pa.Table, options: GraphOptions) -> NDArray[np.bool_]:
    """Return which rows of the snapshot's links make an edge under ``options``."""
    excluded = CARRIES_NO_RANK | (TEMPLATE if options.skip_boilerplate else 0)
    kept: NDArray[np.bool_] = links["flags"].to_numpy() & excluded == 0
    return kept & passes_filter(
        snapshot, links["source"].to_numpy(), links["target"].to_numpy(), options
    )


def passes_filter(
    snapshot: Snapshot, sources: Ids, targets: Ids, options: GraphOptions
) -> NDArray[np.bool_]:
    """Return which pairs of pages are in different nodes, and far enough apart for the filter."""
    kept: NDArray[np.bool_] = sources != targets
    for level in {options.level, _MUST_LEAVE[options.links]} - {"page"}:
        groups = snapshot.groups(level)
        kept &= groups[sources] != groups[targets]
    return kept


def ends(snapshot: Snapshot, links: pa.Table, column: str, level: Level) -> Ids:
    """Return the nodes of ``level`` that a column of page nodes belongs to."""
    pages: Ids = links[column].to_numpy()
    return pages if level == "page" else snapshot.groups(level)[pages]


def has_weights(snapshot: Snapshot, options: GraphOptions) -> bool:
    """Whether the links of an edge add up, because of the options or a link table's weights."""
    summary = snapshot.summary
    as_given = options.level == "page" or (options.level, summary.node_kind) == ("host", "host")
    return options.weighted or (summary.has_weights and as_given)


def _blocks(snapshot: Snapshot, options: GraphOptions, rows: range) -> Iterator[Block]:
    pages = _page_range(snapshot, options.level, rows)
    parts = (
        range(max(part.start, pages.start), min(part.stop, pages.stop))
        for part in snapshot.links.parts
    )
    blocks = map_parts(partial(_block, snapshot, options, rows), list(filter(None, parts)))
    return filter(None, blocks)


def _block(snapshot: Snapshot, options: GraphOptions, rows: range, pages: range) -> Block | None:
    level, weighted = options.level, has_weights(snapshot, options)
    if weighted or options.skip_boilerplate or options.content:
        columns = ["weight"] * weighted + ["repeats"] * options.content
        links = snapshot.links.read(pages, ["source", "target", "flags", *columns])
    else:
        links = _read_link_store(snapshot, pages)
    links = _only_from(snapshot, links, level, rows)
    kept = ranking_links(snapshot, links, options)
    if not kept.any():
        return None
    weights = links["weight"].fill_null(1).to_numpy().astype(np.float64) if weighted else kept
    if options.content:
        weights = weights * content_weights(snapshot, links, level)
    sources, targets = (links[end].to_numpy()[kept] for end in ("source", "target"))
    if level != "page":
        sources, targets = snapshot.groups(level)[sources], snapshot.groups(level)[targets]
    first = sources.min()
    shape = (sources.max() - first + 1, snapshot.size(level))
    return int(first) - rows.start, sparse.csr_array(
        (weights[kept], (sources - first, targets)), shape=shape
    )


def _stack(blocks: Iterable[Block], shape: tuple[int, int]) -> sparse.csr_array:
    """Join blocks whose rows ascend from one to the next, by concatenating their entries."""
    starts = np.zeros(shape[0] + 1, np.int64)
    targets, weights = np.empty(0, np.int32), np.empty(0)
    for first, block in blocks:
        starts[first + 1 : first + len(block.indptr)] += np.diff(block.indptr)
        _extend(targets, block.indices)
        if block.dtype != bool:
            _extend(weights, block.data)
    pointers = starts.cumsum(dtype=np.int32 if len(targets) < 2**31 else np.int64)
    values = weights if len(weights) == len(targets) else np.broadcast_to(True, len(targets))
    return sparse.csr_array((values, targets, pointers), shape=shape)


def _extend(array: NDArray[Any], more: NDArray[Any]) -> None:
    """Grow an array in place. The system moves its pages, so it is never in memory twice."""
    size = len(array)
    array.resize(size + len(more), refcheck=False)
    array[size:] = more


def _page_range(snapshot: Snapshot, level: Level, rows: range) -> range:
    """The smallest range that holds all pages of these nodes."""
    if level == "section":
        groups = snapshot.groups(level)
        pages = np.flatnonzero((rows.start <= groups) & (groups < rows.stop))
        return range(pages[0], pages[-1] + 1) if len(pages) else range(0)
    return rows if level == "page" else range(*snapshot.starts(level)[[rows.start, rows.stop]])


def _only_from(snapshot: Snapshot, links: pa.Table, level: Level, rows: range) -> pa.Table:
    """Drop the links of other sections, whose pages are between those of ``rows``."""
    if level != "section":
        return links
    sources = ends(snapshot, links, "source", level)
    return links.filter((rows.start <= sources) & (sources < rows.stop))


def _read_link_store(snapshot: Snapshot, pages: range) -> pa.Table:
    """Return the deduplicated links that carry rank. This is several times faster than Parquet."""
    sources = np.arange(pages.start, pages.stop, dtype=np.int32)
    lists = snapshot.forward.neighbours(sources)
    flags = np.zeros(len(lists.ids), np.uint8)
    return pa.table(
        {"source": sources.repeat(np.diff(lists.starts)), "target": lists.ids, "flags": flags}
    )
