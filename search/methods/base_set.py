"""The base set of a query: its best matches and their neighbours in the link graph.

J. Kleinberg, "Authoritative sources in a hyperlinked environment", Journal of the ACM 46(5), 1999.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ...ranking.arrays import Integers
from ...storage.graph_types import LinkFilter
from ...storage.io.arrays import Ids
from ...storage.snapshot.link_store import LinkStore, Neighbours
from ..collection import Collection
from ..query import Query


@dataclass(frozen=True, eq=False)
class BaseSet:
    """Nodes in ascending order, and the links among them. No link is within one of ``hosts``."""

    nodes: Ids
    links: csr_array
    hosts: Integers


def base_set(query: Query) -> BaseSet:
    """Return the best matches, the pages that they link to, and a sample of those linking to them.

    A link filter applies to both the choice of neighbours and the links among them. Without one,
    neighbours are chosen over all links and the links within a host are then dropped.
    """
    collection, link_filter = query.collection, query.options.links
    groups = _groups(collection, link_filter)
    nodes = _members(query, groups)
    if link_filter is None:
        return _without_links_within_hosts(query, nodes)
    links = links_among(
        collection.snapshot.forward, nodes, None if groups is None else groups[nodes]
    )
    if len(nodes) and not links.nnz:
        query.notes.append(
            f"The matching pages have no links under --links {link_filter}, "
            "so they are ordered by text score."
        )
    return BaseSet(
        nodes, links, np.arange(len(nodes)) if groups is None else collection.hosts[nodes]
    )


def _groups(collection: Collection, link_filter: LinkFilter | None) -> Integers | None:
    """Return each page's host or domain, if only the links between those count."""
    if link_filter in (None, "all"):
        return None
    if link_filter == "inter-domain" and "domain" in collection.snapshot.summary.levels:
        return collection.snapshot.groups("domain")
    return collection.hosts


def _members(query: Query, groups: Integers | None) -> Ids:
    snapshot = query.collection.snapshot
    root = query.matches.nodes[query.matches.best(query.options.root_set)]
    successors, predecessors = (
        _in_other_groups(root, store.neighbours(root), groups)
        for store in (snapshot.forward, snapshot.backward)
    )
    member = np.zeros(snapshot.size("page"), np.bool_)
    member[root] = member[successors.ids] = True
    member[_sample(predecessors, query.options.predecessors)] = True
    return np.flatnonzero(member).astype(np.int32)


def _in_other_groups(nodes: Ids, lists: Neighbours, groups: Integers | None) -> Neighbours:
    if groups is None:
        return lists
    kept = np.flatnonzero(groups[lists.ids] != np.repeat(groups[nodes], np.diff(lists.starts)))
    return Neighbours(kept.searchsorted(lists.starts), lists.ids[kept])


def _without_links_within_hosts(query: Query, nodes: Ids) -> BaseSet:
    """Drop the links within a host, unless there are no others to rank by."""
    collection, forward = query.collection, query.collection.snapshot.forward
    if not collection.is_one_host:
        hosts = collection.hosts[nodes]
        if (links := links_among(forward, nodes, hosts)).nnz:
            return BaseSet(nodes, links, hosts)
    links = links_among(forward, nodes)
    if links.nnz:
        cause = (
            "This is a crawl of one site" if collection.is_one_host else "No link joins two hosts"
        )
        query.notes.append(f"{cause}, so the links within a host were kept.")
    elif len(nodes):
        query.notes.append("The matching pages have no links, so they are ordered by text score.")
    return BaseSet(nodes, links, np.arange(len(nodes)))


def links_among(forward: LinkStore, nodes: Ids, groups: Integers | None = None) -> csr_array:
    """Return the subgraph on some ascending nodes, without the links within any of ``groups``."""
    places = np.full(len(forward), -1, np.int32)
    places[nodes] = np.arange(len(nodes))
    lists = forward.neighbours(nodes)
    targets = places[lists.ids]
    is_kept = targets >= 0
    if groups is not None:
        is_kept &= groups[targets] != np.repeat(groups, np.diff(lists.starts))
    kept = np.flatnonzero(is_kept)
    starts = kept.searchsorted(lists.starts).astype(np.int32)
    return csr_array((np.ones(len(kept)), targets[kept], starts), shape=(len(nodes), len(nodes)))


def _sample(lists: Neighbours, limit: int) -> Ids:
    """Take the nodes with the lowest hashes from each list, so that the sample is repeatable."""
    hashes = lists.ids.view(np.uint32) * np.uint32(0x9E3779B1)
    kept = np.ones(len(hashes), np.bool_)
    for begin, end in pairwise(lists.starts.tolist()):
        if end - begin > limit:
            kept[begin + np.argpartition(hashes[begin:end], limit)[limit:]] = False
    return lists.ids[kept]
