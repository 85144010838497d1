"""Anchor text as votes: each host that links to a node has one voice.

What a host says in c of its anchors counts 2 − 1/c. However often it repeats itself, two hosts
that say a thing once count for more.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...storage.io.arrays import Ids


@dataclass(frozen=True, slots=True)
class AnchorVotes:
    """``said[v, a]`` is how often ``hosts[v]`` links to ``targets[v]`` with anchor number a."""

    targets: Ids
    hosts: Ids
    said: csr_array

    @classmethod
    def of_links(cls, targets: Ids, hosts: Ids, anchors: Ids) -> "AnchorVotes":
        """From links that are sorted by target and host."""
        firsts = np.flatnonzero(np.diff(targets, prepend=-1) | np.diff(hosts, prepend=-1))
        starts = np.append(firsts, len(targets)).astype(np.int32)
        said = csr_array(
            (np.ones(len(anchors), np.float32), anchors.copy(), starts),
            shape=(len(firsts), anchors.max(initial=-1) + 1),
        )
        said.sum_duplicates()
        return cls(targets[firsts], hosts[firsts], said)

    def votes(self, terms: csr_array) -> csr_array:
        """Each voice's votes for each term, given a matrix of anchors × terms."""
        return _saturated(self.said @ terms.sign().astype(np.float32))

    def favourites(self, eligible: NDArray[np.bool_], count: int) -> tuple[Ids, Ids]:
        """For each target, up to ``count`` eligible anchors with the most votes, best first."""
        nodes, rows = np.unique(self.targets, return_inverse=True)
        votes = _saturated(self.said).tocoo()
        kept = eligible[votes.col]
        totals = csr_array(
            (votes.data[kept], (rows[votes.row[kept]], votes.col[kept])),
            shape=(len(nodes), len(eligible)),
        )
        owners = np.repeat(np.arange(len(nodes)), np.diff(totals.indptr))
        # Votes are at least 1, so this key orders by owner, then by falling votes.
        order = np.argsort(owners + 0.5 / totals.data.astype(np.float64), kind="stable")
        leading = order[np.arange(len(order)) - totals.indptr[owners] < count]
        return nodes[owners[leading]], totals.indices[leading]


def _saturated(counts: csr_array) -> csr_array:
    return csr_array((2 - 1 / counts.data, counts.indices, counts.indptr), shape=counts.shape)
