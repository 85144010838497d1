"""Anchor text counted as votes, with a limit for each linking host.

A term that a host uses in c of its anchors to a node gets 2 − 1/c votes. So however often one host
repeats a term, two hosts that use it once count for more.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...storage.io.arrays import Ids


@dataclass(frozen=True, slots=True)
class AnchorVotes:
    """``uses[i, a]`` is how often ``hosts[i]`` links to ``targets[i]`` with anchor number a."""

    targets: Ids
    hosts: Ids
    uses: csr_array

    @classmethod
    def of_links(cls, targets: Ids, hosts: Ids, anchors: Ids) -> "AnchorVotes":
        """Count links that are sorted by target and host."""
        firsts = np.flatnonzero(np.diff(targets, prepend=-1) | np.diff(hosts, prepend=-1))
        starts = np.append(firsts, len(targets)).astype(np.int32)
        uses = csr_array(
            (np.ones(len(anchors), np.float32), anchors.copy(), starts),
            shape=(len(firsts), anchors.max(initial=-1) + 1),
        )
        uses.sum_duplicates()
        return cls(targets[firsts], hosts[firsts], uses)

    def votes(self, terms: csr_array) -> csr_array:
        """Return the votes of each row for each term, given a matrix of anchors × terms."""
        return _saturated(self.uses @ terms.sign().astype(np.float32))

    def most_voted(self, eligible: NDArray[np.bool_], count: int) -> tuple[Ids, Ids]:
        """Return up to ``count`` eligible anchors for each target, with the most votes first."""
        nodes, rows = np.unique(self.targets, return_inverse=True)
        votes = _saturated(self.uses).tocoo()
        kept = eligible[votes.col]
        totals = csr_array(
            (votes.data[kept], (rows[votes.row[kept]], votes.col[kept])),
            shape=(len(nodes), len(eligible)),
        )
        owners = np.repeat(np.arange(len(nodes)), np.diff(totals.indptr))
        # Votes are at least 1, so this key orders by owner, then by descending votes.
        order = np.argsort(owners + 0.5 / totals.data.astype(np.float64), kind="stable")
        leading = order[np.arange(len(order)) - totals.indptr[owners] < count]
        return nodes[owners[leading]], totals.indices[leading]


def _saturated(counts: csr_array) -> csr_array:
    return csr_array((2 - 1 / counts.data, counts.indices, counts.indptr), shape=counts.shape)
