"""Choose the nodes of a map, and read the links between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....errors import NotFoundError
from ....pipeline.matrices.adjacency import build_graph, row_ranges
from ....pipeline.matrices.options import GraphOptions
from ....pipeline.results.host_links import host_id
from ....pipeline.results.page_columns import Mask, Nodes, internal_nodes, live_nodes
from ....storage.graph_types import Level
from ....storage.ordering import Vector, best_first
from ....storage.workspace import Workspace
from ..cache import cached, shown_snapshot

_DEFAULT_SITES = 300
_DEFAULT_PAGES = 1000
_MIN_OUTSIDE_SITES = 15
_MIN_LINKING_SITES = 2


@dataclass(frozen=True, eq=False)
class Subgraph:
    """The nodes of a map, most important first, and the links between them."""

    nodes: Nodes
    links: sparse.csr_array
    outside: Mask
    """Which of the nodes are sites that were not crawled."""
    available: int
    """The number of nodes that a map of unlimited size would have."""


def select_sites(
    workspace: Workspace, scores: Vector, count: int | None, named: Sequence[str]
) -> Subgraph:
    """Take the crawled hosts by score, then the outside hosts that most of them link to.

    The ``named`` hosts are added if they are not among those.
    """
    snapshot = shown_snapshot(workspace, "host")
    is_crawled = internal_nodes(snapshot, "host")
    crawled = _best(scores, is_crawled, count or _DEFAULT_SITES)
    linking = np.bincount(_links_from(workspace, "host", crawled).indices, minlength=len(scores))
    shared = np.flatnonzero(~is_crawled & (linking >= _MIN_LINKING_SITES))
    shared = shared[np.lexsort((-scores[shared], -linking[shared]))]
    if count is None:
        count = min(len(crawled) + max(len(crawled) // 2, _MIN_OUTSIDE_SITES), _DEFAULT_SITES)
    nodes = np.concatenate([crawled, shared])[:count]
    asked = np.array([host_id(snapshot, name) for name in named], np.int64)
    nodes = np.concatenate([nodes, np.setdiff1d(asked, nodes)])
    # Outside hosts have no links, so their rows are not read.
    rows = np.flatnonzero(is_crawled[nodes])
    found = _links_from(workspace, "host", nodes[rows])[:, nodes].tocoo()
    links = sparse.csr_array((found.data, (rows[found.row], found.col)), (len(nodes), len(nodes)))
    return Subgraph(nodes, links, ~is_crawled[nodes], int(is_crawled.sum()) + len(shared))


def select_pages(workspace: Workspace, scores: Vector, count: int | None, site: str) -> Subgraph:
    """Take the top live pages of one host, or of all crawled hosts, and their content links."""
    snapshot = shown_snapshot(workspace, "page")
    is_url = snapshot.summary.node_kind == "url"
    wanted = internal_nodes(snapshot) if is_url else live_nodes(snapshot)
    if site:
        wanted = wanted & (snapshot.groups("host") == host_id(snapshot, site))
    if not wanted.any():
        raise NotFoundError(
            f"no live page of {site or 'this snapshot'} was crawled.",
            "Only the pages of crawled sites can be drawn.",
        )
    nodes = _best(scores, wanted, count or _DEFAULT_PAGES)
    links = _links_from(workspace, "page", nodes)[:, nodes]
    return Subgraph(nodes, links, np.zeros(len(nodes), np.bool_), int(wanted.sum()))


def _best(scores: Vector, wanted: Mask, count: int) -> Nodes:
    candidates = np.flatnonzero(wanted)
    return candidates[best_first(scores[candidates], count)]


def _links_from(workspace: Workspace, level: Level, nodes: Nodes) -> sparse.csr_array:
    """Return one row for each of the nodes. The cache does not depend on their order."""
    ascending = np.sort(nodes)
    return _read_rows(workspace, level, ascending.tobytes())[np.searchsorted(ascending, nodes)]


@cached(8)
def _read_rows(workspace: Workspace, level: Level, packed_nodes: bytes) -> sparse.csr_array:
    snapshot, nodes = shown_snapshot(workspace, level), np.frombuffer(packed_nodes, np.int64)
    options = GraphOptions(level=level, weighted=True, skip_boilerplate=level == "page")
    blocks = [sparse.csr_array((0, snapshot.size(level)))]
    for part in row_ranges(snapshot, level):
        if len(rows := nodes[(part.start <= nodes) & (nodes < part.stop)]):
            span = range(rows[0], rows[-1] + 1)
            blocks.append(build_graph(snapshot, options, span)[rows - rows[0]])
    return sparse.vstack(blocks, "csr")
