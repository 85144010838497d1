"""Which nodes rose and fell between two rankings, and which links were won and lost."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ...ranking.comparison import compare_rankings
from ...storage.ordering import best_first
from .alignment import AlignedRanking, Numbers

_LINKS_PER_CAUSE = 3


@dataclass(frozen=True, slots=True)
class Move:
    """A node's rank and score in two runs. They are None in a run that does not have the node."""

    node: str
    rank_before: int | None
    rank_after: int | None
    score_before: float | None
    score_after: float | None


@dataclass(frozen=True, slots=True)
class Link:
    source: str
    target: str


@dataclass(frozen=True, slots=True)
class Cause:
    """The links that a node won if it rose, or lost if it fell."""

    node: str
    count: int
    links: list[Link]
    """The links that carry the most rank, three at most."""


def top_overlap(old: AlignedRanking, new: AlignedRanking, top: int) -> float:
    before, after = old.order[:top], new.order[:top]
    return len(np.intersect1d(before, after)) / max(len(before), len(after))


def kendall_tau(old: AlignedRanking, new: AlignedRanking) -> float:
    if not (shared := old.present & new.present).any():
        return 0.0
    return compare_rankings(old.shared_ranks[shared], new.shared_ranks[shared]).kendall_tau


def find_moves(old: AlignedRanking, new: AlignedRanking) -> dict[str, Numbers]:
    """Return the ids that rose, fell, appeared and vanished, the most important first.

    A move is measured by the ratio of its ranks: from 20 to 2 is more than from 900 to 500. Dead
    pages neither rise nor fall, and a change of places among tied nodes is not a move.
    """
    shared = np.flatnonzero(old.present & new.present & ~old.dead & ~new.dead)
    gain = np.log(old.ranks[shared] / new.ranks[shared])
    true_gain = old.shared_ranks[shared] - new.shared_ranks[shared]
    rose, fell = (gain > 0) & (true_gain > 0), (gain < 0) & (true_gain < 0)
    return {
        "rose": new.top(shared[rose], gain[rose]),
        "fell": new.top(shared[fell], -gain[fell]),
        "appeared": new.order[~old.present[new.order]],
        "vanished": old.order[~new.present[old.order]],
    }


def describe_moves(old: AlignedRanking, new: AlignedRanking, ids: Numbers) -> list[Move]:
    """Describe ids that are all in the new ranking, or all only in the old one."""
    moves = []
    for name, each in zip((new if new.present[ids].all() else old).names(ids), ids, strict=True):
        old_rank, old_score = old.rank_and_score(each)
        new_rank, new_score = new.rank_and_score(each)
        moves.append(Move(name, old_rank, new_rank, old_score, new_score))
    return moves


class ChangedLinks:
    """The edges that one ranking's graph has and the other's does not."""

    def __init__(self, side: AlignedRanking, graph: csr_array, other_graph: csr_array) -> None:
        self._side = side
        sources, targets = (graph > other_graph).nonzero()
        in_node_order = np.lexsort((side.nodes[targets], side.nodes[sources]))
        self._sources, self._targets = sources[in_node_order], targets[in_node_order]
        self._outdegrees = np.diff(graph.indptr)

    def __len__(self) -> int:
        return len(self._sources)

    def top(self, n: int) -> list[Link]:
        """Return the ``n`` edges (0 for all) between the highest-scoring nodes."""
        scores = self._side.scores
        return self._links(best_first(scores[self._sources] + scores[self._targets], n))

    def causes(self, ids: Numbers, names: list[str]) -> list[Cause]:
        """Return the changed links of each node that has any."""
        # Hub scores and out-degree come from a node's own links, and all others from links to it.
        is_outgoing = self._side.ranking.score_name.endswith(("-hub", "outdegree"))
        own_ends = self._sources if is_outgoing else self._targets
        edges = np.flatnonzero(np.isin(own_ends, ids))
        sources = self._sources[edges]
        carried = self._side.scores[sources] / self._outdegrees[sources]
        edges = edges[np.lexsort((-carried, own_ends[edges]))]
        starts, ends = (np.searchsorted(own_ends[edges], ids, side) for side in ("left", "right"))
        return [
            Cause(name, int(end - start), self._links(edges[start:end][:_LINKS_PER_CAUSE]))
            for name, start, end in zip(names, starts, ends, strict=True)
            if start < end
        ]

    def _links(self, edges: Numbers) -> list[Link]:
        names = self._side.names
        return list(map(Link, names(self._sources[edges]), names(self._targets[edges])))


def changed_links(old: AlignedRanking, new: AlignedRanking) -> tuple[ChangedLinks, ChangedLinks]:
    """Return the links that were won and those that were lost."""
    if old.snapshot.path == new.snapshot.path and new.ranking.level != "section":
        before = after = csr_array((len(new.nodes),) * 2, dtype=bool)
    else:
        before, after = old.graph(), new.graph()
    return ChangedLinks(new, after, before), ChangedLinks(old, before, after)
