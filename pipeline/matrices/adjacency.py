"""The graph of a snapshot at a level, under a link filter."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from ...storage.graph_types import BOILERPLATE, CARRIES_NO_RANK, Level, LinkFilter
from ...storage.snapshot.snapshot import Snapshot
from .options import GraphOptions

_CROSSING: dict[LinkFilter, Level] = {"all": "page", "inter-host": "host", "inter-domain": "domain"}


def build_graph(
    snapshot: Snapshot, options: GraphOptions = GraphOptions(), rows: range | None = None
) -> sparse.csr_array:
    """The adjacency matrix, or only some ``rows`` of it, without self-links.

    An edge weighs 1, unless the options ask for its number of links or a link table gave weights
    to edges of this level.
    """
    size = snapshot.size(options.level)
    rows = range(size) if rows is None else rows
    blocks = list(_blocks(snapshot, options, rows))
    # Rows ascend from block to block, so the blocks' entries need only be put end to end.
    lengths = np.zeros(len(rows) + 1, np.int64)
    for first, block in blocks:
        lengths[first + 1 : first + len(block.indptr)] += np.diff(block.indptr)
    starts = lengths.cumsum()
    targets = np.concatenate([np.empty(0, np.int32), *(block.indices for _, block in blocks)])
    weights = np.concatenate([np.empty(0), *(block.data for _, block in blocks)])
    del blocks
    if starts[-1] < 2**31:
        starts = starts.astype(np.int32)
    graph = sparse.csr_array((weights, targets, starts), shape=(len(rows), size))
    # A host or domain may span two parts.
    graph.sum_duplicates()
    if not _is_weighted(snapshot, options):
        graph.data[:] = 1
    return graph


def row_ranges(snapshot: Snapshot, level: Level) -> list[range]:
    """Cut a level's nodes into ranges that each have about one part's worth of out-links."""
    firsts = [part.start for part in snapshot.links.parts]
    if level != "page":
        firsts = snapshot.groups(level)[firsts].tolist()
    return [range(*bounds) for bounds in pairwise(sorted({*firsts, snapshot.size(level)}))]


def scan_rows(
    snapshot: Snapshot, level: Level, rows: range, columns: Sequence[str]
) -> Iterator[pa.Table]:
    """The links from a range of a level's nodes, a part at a time."""
    return snapshot.links.scan(columns, _pages(snapshot, level, rows))


def ranking_links(snapshot: Snapshot, links: pa.Table, options: GraphOptions) -> NDArray[np.bool_]:
    """Which rows of the snapshot's links make an edge under ``options``."""
    refused = CARRIES_NO_RANK | (BOILERPLATE if options.skip_boilerplate else 0)
    kept: NDArray[np.bool_] = links["flags"].to_numpy() & refused == 0
    for level in {options.level, _CROSSING[options.links]}:
        kept &= ends(snapshot, links, "source", level) != ends(snapshot, links, "target", level)
    return kept


def ends(snapshot: Snapshot, links: pa.Table, column: str, level: Level) -> NDArray[np.int32]:
    """The nodes of ``level`` that a column of page nodes belongs to."""
    pages: NDArray[np.int32] = links[column].to_numpy()
    return pages if level == "page" else snapshot.groups(level)[pages]


def _is_weighted(snapshot: Snapshot, options: GraphOptions) -> bool:
    summary = snapshot.summary
    as_given = options.level == "page" or (options.level, summary.node_kind) == ("host", "host")
    return options.weighted or (summary.has_weights and as_given)


def _blocks(
    snapshot: Snapshot, options: GraphOptions, rows: range
) -> Iterator[tuple[int, sparse.csr_array]]:
    """The merged edges of each part of the links, after the first row that they are in."""
    level, weighted = options.level, _is_weighted(snapshot, options)
    columns = ["source", "target", "flags", *["weight"] * weighted]
    if weighted or options.skip_boilerplate:
        tables = scan_rows(snapshot, level, rows, columns)
    else:
        tables = _scan_link_store(snapshot, _pages(snapshot, level, rows))
    for links in tables:
        kept = ranking_links(snapshot, links, options)
        weights = links["weight"].fill_null(1).to_numpy() if weighted else kept
        if kept.any():
            sources = ends(snapshot, links, "source", level)[kept]
            targets = ends(snapshot, links, "target", level)[kept]
            shape = (sources[-1] - sources[0] + 1, snapshot.size(level))
            block = sparse.csr_array((weights[kept], (sources - sources[0], targets)), shape=shape)
            yield int(sources[0]) - rows.start, block


def _pages(snapshot: Snapshot, level: Level, rows: range) -> range:
    return rows if level == "page" else range(*snapshot.starts(level)[[rows.start, rows.stop]])


def _scan_link_store(snapshot: Snapshot, pages: range) -> Iterator[pa.Table]:
    """The links that carry rank, already merged, which is several times quicker to read."""
    for part in snapshot.links.parts:
        sources = np.arange(
            max(part.start, pages.start), min(part.stop, pages.stop), dtype=np.int32
        )
        lists = snapshot.forward.neighbours(sources)
        yield pa.table(
            {
                "source": sources.repeat(np.diff(lists.starts)),
                "target": lists.ids,
                "flags": np.zeros(len(lists.ids), np.uint8),
            }
        )
