"""Hubs and authorities of a query's base set.

A query's neighbourhood in the link store (Kleinberg, 1999).
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ... import ranking
from ...ranking.arrays import Floats, Integers
from ...ranking.kernels.compiled import kernel
from ...storage.io.arrays import Ids
from ...storage.snapshot.link_store import LinkStore, Neighbours
from ..bm25f import look_up
from ..query import Query
from ..scoring import Scoring, by_score


@dataclass(frozen=True, eq=False)
class BaseSet:
    """Ascending nodes and the links among them, none of them within one of the ``hosts``."""

    nodes: Ids
    links: csr_array
    hosts: Integers


def base_set(query: Query) -> BaseSet:
    """The best matches, all pages that they link to, and a sample of those that link to them."""
    collection, snapshot = query.collection, query.collection.snapshot
    root = query.matches.nodes[query.matches.best(query.options.root_set)]
    member = np.zeros(snapshot.size("page"), np.bool_)
    member[root] = member[snapshot.forward.neighbours(root).ids] = True
    member[_sample(snapshot.backward.neighbours(root), query.options.predecessors)] = True
    nodes = np.flatnonzero(member).astype(np.int32)

    if not collection.is_one_site:
        hosts = collection.hosts[nodes]
        if (links := links_among(snapshot.forward, nodes, hosts)).nnz:
            return BaseSet(nodes, links, hosts)
    links = links_among(snapshot.forward, nodes)
    if links.nnz:
        cause = (
            "This is a crawl of one site" if collection.is_one_site else "No link joins two hosts"
        )
        query.notes.append(f"{cause}, so the links within a host were kept.")
    elif len(nodes):
        query.notes.append("The matching pages have no links, so they stand in the order of text.")
    return BaseSet(nodes, links, np.arange(len(nodes)))


def links_among(forward: LinkStore, nodes: Ids, hosts: Integers | None = None) -> csr_array:
    """The graph on some ascending nodes; given their ``hosts``, without the links within one."""
    places = np.zeros(len(forward), np.int32)
    places[nodes] = np.arange(1, len(nodes) + 1)
    lists = forward.neighbours(nodes)
    groups = np.arange(len(nodes)) if hosts is None else hosts
    targets, starts = _restrict(lists.starts, lists.ids, places, groups.astype(np.int32))
    return csr_array((np.ones(len(targets)), targets, starts), shape=(len(nodes), len(nodes)))


def _sample(lists: Neighbours, most: int) -> Ids:
    """From each list, the nodes with the lowest hashes, so that every query draws the same."""
    hashes = lists.ids.view(np.uint32) * np.uint32(0x9E3779B1)
    kept = np.ones(len(hashes), np.bool_)
    for begin, end in pairwise(lists.starts.tolist()):
        if end - begin > most:
            kept[begin + np.argpartition(hashes[begin:end], most)[most:]] = False
    return lists.ids[kept]


@kernel
def _restrict(starts: Integers, ids: Ids, places: Ids, groups: Ids) -> tuple[Ids, Ids]:
    """Keep the neighbours in another group that have a place, which counts from 1."""
    targets, kept_starts = np.empty(len(ids), np.int32), np.zeros(len(starts), np.int32)
    kept = 0
    for row in range(len(groups)):
        for link in range(starts[row], starts[row + 1]):
            place = places[ids[link]] - 1
            if place >= 0 and groups[place] != groups[row]:
                targets[kept] = place
                kept += 1
        kept_starts[row + 1] = kept
    return targets[:kept], kept_starts


def hits(query: Query) -> Scoring:
    base = base_set(query)
    return _scoring(query, base, ranking.hits(base.links))


def weighted_hits(query: Query) -> Scoring:
    base = base_set(query)
    relevance = look_up(query.matches.nodes, query.matches.tf_idf(), base.nodes)
    if base.links.nnz and not relevance @ base.links @ relevance:
        query.notes.append("No link that counts joins two matches, so they go by their text.")
        return _scoring(query, base, None)
    scores = ranking.weighted_hits(
        base.links, base.hosts, relevance=relevance, relevance_of=query.options.relevance_of
    )
    return _scoring(query, base, scores)


def salsa(query: Query) -> Scoring:
    base = base_set(query)
    return _scoring(query, base, ranking.salsa(base.links))


def _scoring(query: Query, base: BaseSet, scores: ranking.HubsAndAuthorities | None) -> Scoring:
    """Where no link counts, the rankers score all nodes alike, even those that do not match."""
    authorities: Floats = np.zeros(len(base.nodes))
    hubs = authorities
    if scores is not None and base.links.nnz:
        authorities, hubs = scores.authorities, scores.hubs
    return replace(
        by_score("authority", base.nodes, authorities, query.matches),
        hubs=by_score("hub", base.nodes, hubs, query.matches),
    )
