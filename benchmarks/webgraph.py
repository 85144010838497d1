"""Seeded, web-like graphs of any size, made a batch of links at a time.

Nodes are in URL order, so a host is a range. Host sizes and degrees follow power laws. Most links
stay on their host, and go to its navigation pages or to a neighbour. Some pages have no links, and
some hosts link to no other host: those trap a surfer, and make PageRank as slow as on a real crawl.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

DANGLING_PAGES = 0.3
CLOSED_HOSTS = 0.15
EXTERNAL_LINKS = 0.15
NAVIGATION_LINKS = 0.45
BATCH_NODES = 1 << 16


def host_starts(nodes: int, seed: int = 0) -> np.ndarray:
    """The first node of each host, and then ``nodes``."""
    rng = np.random.default_rng([seed, 0])
    sizes = np.minimum(10 * (1 + rng.pareto(1.05, nodes // 10 + 1)), max(nodes // 50, 10))
    ends = np.cumsum(sizes.astype(np.int64))
    return np.concatenate([[0], ends[ends < nodes], [nodes]])


def link_batches(nodes: int, links: int, seed: int = 0) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Exactly ``links`` distinct links as (sources, targets), in order. Every node is in one."""
    if not 2 * nodes <= links <= nodes * nodes // 10:
        raise ValueError("a web-like graph has from 2 to nodes / 10 links a node")
    starts = host_starts(nodes, seed)
    rng = np.random.default_rng([seed, 1])
    count = len(starts) - 1
    hosts = _Hosts(starts, rng.permutation(count), rng.random(count) < CLOSED_HOSTS)
    edges = np.linspace(0, nodes, -(-nodes // BATCH_NODES) + 1).astype(int)
    for first, stop in pairwise(edges):
        quota = links * stop // nodes - links * first // nodes
        keys = _batch(np.arange(first, stop), quota, hosts, rng)
        yield (keys >> 32).astype(np.int32), keys.astype(np.int32)


def web_graph(nodes: int, links: int, seed: int = 0) -> csr_array:
    """The whole graph as an adjacency matrix."""
    degrees, targets, filled = np.zeros(nodes + 1, np.int32), np.empty(links, np.int32), 0
    for sources, batch in link_batches(nodes, links, seed):
        degrees[sources[0] + 1 : sources[-1] + 2] = np.bincount(sources - sources[0])
        targets[filled : filled + len(batch)] = batch
        filled += len(batch)
    offsets = np.cumsum(degrees, dtype=np.int32)
    return csr_array((np.ones(links, bool), targets, offsets), shape=(nodes, nodes))


@dataclass(frozen=True)
class _Hosts:
    starts: np.ndarray
    by_popularity: np.ndarray
    closed: np.ndarray


def _batch(pages, quota, hosts, rng):
    """The links of a range of pages, each as ``source << 32 | target``."""
    host = np.searchsorted(hosts.starts, pages, "right") - 1
    linking = (rng.random(len(pages)) > DANGLING_PAGES) | (pages == hosts.starts[host])
    linking[0] = True
    # A crawl knows a page only through a link to it: here, from the last page before it with any.
    finder = np.maximum.accumulate(np.where(linking, pages, 0))[:-1]
    keys = (finder << 32 | pages[1:])[pages[1:] != hosts.starts[host[1:]]]
    # The pages of a small host have few places to link to.
    sizes = np.diff(hosts.starts)[host]
    appetite = linking * np.minimum(1 + rng.pareto(1.7, len(pages)), 100) * np.log(sizes + 1)
    while (missing := quota - len(keys)) > 0:
        draws = rng.poisson(appetite * (1.6 * missing + 100) / appetite.sum())
        sources = np.repeat(pages, draws)
        targets = _targets(sources, np.repeat(host, draws), hosts, rng)
        drawn = np.sort((sources << 32 | targets)[sources != targets])
        known = keys[np.minimum(np.searchsorted(keys, drawn), len(keys) - 1)]
        new = drawn[(np.diff(drawn, prepend=-1) != 0) & (drawn != known)]
        keys = np.sort(np.concatenate([keys, rng.permutation(new)[:missing]]))
    return keys


def _targets(sources, host, hosts, rng):
    kind, depth = rng.random((2, len(sources)))
    external = (kind < EXTERNAL_LINKS) & ~hosts.closed[host]
    popular = _zipf(len(hosts.closed), rng.random(external.sum()))
    host[external] = hosts.by_popularity[popular]
    first = hosts.starts[host]
    size = hosts.starts[host + 1] - first
    reach = _zipf(size, depth)
    neighbour = (sources - first + rng.choice([-1, 1], len(sources)) * (reach + 1)) % size
    return first + np.where(kind < EXTERNAL_LINKS + NAVIGATION_LINKS, reach, neighbour)


def _zipf(count, uniform):
    """Numbers below ``count``, where k is about as likely as 1 / (k + 1)."""
    return np.minimum(((count + 1) ** uniform).astype(np.int64), count) - 1
