"""The adjacency matrix of a snapshot at a level, under a link filter."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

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


def build_graph(
    snapshot: Snapshot, options: GraphOptions = GraphOptions(), rows: range | None = None
) -> sparse.csr_array:
    """Build the adjacency matrix, or only some ``rows`` of it, without self-links.

    An edge weighs 1, unless the options ask for weights or a link table gave weights to the edges
    of this level.
    """
    size = snapshot.size(options.level)
    rows = range(size) if rows is None else rows
    blocks, shape = _blocks(snapshot, options, rows), (len(rows), size)
    graph = _add(blocks, shape) if options.level == "section" else _stack(list(blocks), shape)
    # A host or domain may span two parts of the links.
    graph.sum_duplicates()
    if not has_weights(snapshot, options):
        np.minimum(graph.data, 1, out=graph.data)
    return graph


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


def _blocks(
    snapshot: Snapshot, options: GraphOptions, rows: range
) -> Iterator[tuple[int, sparse.csr_array]]:
    """Yield the edges of each part of the links, as its first row and a matrix from that row on."""
    level, weighted = options.level, has_weights(snapshot, options)
    columns = ["source", "target", "flags"] + ["weight"] * weighted + ["repeats"] * options.content
    if weighted or options.skip_boilerplate or options.content:
        tables = scan_rows(snapshot, level, rows, columns)
    else:
        tables = _scan_link_store(snapshot, level, rows)
    for links in tables:
        kept = ranking_links(snapshot, links, options)
        if not kept.any():
            continue
        weights = links["weight"].fill_null(1).to_numpy() if weighted else kept
        if options.content:
            weights = weights * content_weights(snapshot, links, level)
        sources = ends(snapshot, links, "source", level)[kept]
        targets = ends(snapshot, links, "target", level)[kept]
        first = sources.min()
        shape = (sources.max() - first + 1, snapshot.size(level))
        block = sparse.csr_array((weights[kept], (sources - first, targets)), shape=shape)
        yield int(first) - rows.start, block


def _stack(blocks: list[tuple[int, sparse.csr_array]], shape: tuple[int, int]) -> sparse.csr_array:
    """Join blocks whose rows ascend from one to the next, by concatenating their entries."""
    lengths = np.zeros(shape[0] + 1, np.int64)
    for first, block in blocks:
        lengths[first + 1 : first + len(block.indptr)] += np.diff(block.indptr)
    starts = lengths.cumsum()
    targets = np.concatenate([np.empty(0, np.int32), *(block.indices for _, block in blocks)])
    weights = np.concatenate([np.empty(0), *(block.data for _, block in blocks)])
    if starts[-1] < 2**31:
        starts = starts.astype(np.int32)
    return sparse.csr_array((weights, targets, starts), shape=shape)


def _add(
    blocks: Iterator[tuple[int, sparse.csr_array]], shape: tuple[int, int]
) -> sparse.csr_array:
    """Join blocks whose rows overlap, as those of sections do."""
    return sum((_stack([block], shape) for block in blocks), sparse.csr_array(shape))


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


def _scan_link_store(snapshot: Snapshot, level: Level, rows: range) -> Iterator[pa.Table]:
    """Yield the deduplicated links that carry rank. This is several times faster than Parquet."""
    pages = _page_range(snapshot, level, rows)
    for part in snapshot.links.parts:
        sources = np.arange(
            max(part.start, pages.start), min(part.stop, pages.stop), dtype=np.int32
        )
        lists = snapshot.forward.neighbours(sources)
        links = {
            "source": sources.repeat(np.diff(lists.starts)),
            "target": lists.ids,
            "flags": np.zeros(len(lists.ids), np.uint8),
        }
        yield _only_from(snapshot, pa.table(links), level, rows)
