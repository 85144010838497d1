"""What changed between two runs.

Compare the scores and the links of two snapshots, node by node.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...errors import NotFoundError, UsageError
from ...ranking.comparison import compare_rankings
from ...storage.graph_types import Level, LinkFilter
from ...storage.io.arrays import Ids
from ...storage.ordering import Vector, best_first
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import MISSING
from ...storage.sql.database import reading
from ...storage.sql.records import Ranking
from ...storage.sql.score_queries import read_series
from ...storage.workspace import Workspace
from ..matrices.adjacency import build_graph
from ..matrices.node_mapping import renumber
from ..matrices.options import GraphOptions
from .catalog import check_counts, choose_ranking
from .vectors import read_vector

# Iterations stop at a tolerance, so scores that are equal in truth differ in their last digits:
# by this share of their own size, or of the best score's.
_NOISE, _NOISE_FLOOR = 1e-7, 1e-12

Entry = TypeVar("Entry")
Numbers = NDArray[np.int64]


@dataclass(frozen=True, slots=True)
class Move:
    """A node's place in two runs; None in the run that does not have it."""

    node: str
    rank_before: int | None
    rank_after: int | None
    score_before: float | None
    score_after: float | None


@dataclass(frozen=True, slots=True)
class Link:
    source: str
    target: str


@dataclass(frozen=True)
class Found(Generic[Entry]):
    count: int
    leading: list[Entry]


class Side:
    """One of the two rankings."""

    def __init__(self, snapshot: Snapshot, level: Level, scores: Vector) -> None:
        self.snapshot, self.level, self.scores = snapshot, level, scores
        self.order = best_first(scores)
        self.ranks = np.empty(len(scores), np.int64)
        self.ranks[self.order] = np.arange(1, len(scores) + 1)

    @cached_property
    def shared_ranks(self) -> Vector:
        """Ranks in which nodes that are tied, but for noise, all have their mean."""
        falling = self.scores[self.order]
        noise = _NOISE * np.abs(falling[1:]) + _NOISE_FLOOR * np.abs(falling).max()
        bounds = np.flatnonzero(np.concatenate([[True], -np.diff(falling) > noise, [True]]))
        means: Vector = np.repeat((bounds[:-1] + bounds[1:] + 1) / 2, np.diff(bounds))
        return means[self.ranks - 1]

    def names(self, nodes: Numbers) -> list[str]:
        return list(self.snapshot.names(self.level).names(nodes).to_pylist())

    def place(self, node: int) -> tuple[int | None, float | None]:
        return (
            (None, None) if node == MISSING else (int(self.ranks[node]), float(self.scores[node]))
        )


class Comparison:
    def __init__(self, old: Side, new: Side) -> None:
        self._old, self._new = old, new
        self._to_new = renumber(old.snapshot, new.snapshot, new.level)
        # The nodes that both have, by their old and by their new numbers.
        self._was = np.flatnonzero(self._to_new != MISSING)
        self._is = self._to_new[self._was].astype(np.int64)
        self._to_old = np.full(len(new.scores), MISSING, np.int32)
        self._to_old[self._is] = self._was

    def overlap(self, top: int) -> float:
        old, new = self._to_new[self._old.order[:top]], self._new.order[:top]
        return len(np.intersect1d(old, new)) / max(len(old), len(new))

    def kendall_tau(self) -> float:
        if not len(self._was):
            return 0.0
        old, new = self._old.shared_ranks[self._was], self._new.shared_ranks[self._is]
        return compare_rankings(old, new).kendall_tau

    def moves(self, n: int) -> dict[str, Found[Move]]:
        """A move counts by the ratio of its ranks: from 20 to 2 is more than from 900 to 500."""
        old, new = self._old, self._new
        gain = np.log(old.ranks[self._was] / new.ranks[self._is])
        # A change of places among tied nodes is no move.
        true_gain = old.shared_ranks[self._was] - new.shared_ranks[self._is]
        rose, fell = (gain > 0) & (true_gain > 0), (gain < 0) & (true_gain < 0)
        appeared, vanished = (np.flatnonzero(to == MISSING) for to in (self._to_old, self._to_new))
        return {
            "rose": self._moves(new, self._is[rose], gain[rose], n),
            "fell": self._moves(new, self._is[fell], -gain[fell], n),
            "appeared": self._moves(new, appeared, new.scores[appeared], n),
            "vanished": self._moves(old, vanished, old.scores[vanished], n),
        }

    def links(self, links: LinkFilter, n: int) -> dict[str, Found[Link]]:
        """The edges that only one side has, those between the best nodes first."""
        if self._old.snapshot.path == self._new.snapshot.path:
            return {"links_won": Found(0, []), "links_lost": Found(0, [])}
        options = GraphOptions(level=self._new.level, links=links)
        old, new = (build_graph(s.snapshot, options).astype(bool) for s in (self._old, self._new))
        return {
            "links_won": _links(self._new, *_only_in(new, old, self._to_old), n),
            "links_lost": _links(self._old, *_only_in(old, new, self._to_new), n),
        }

    def _moves(self, side: Side, nodes: Numbers, sizes: Vector, n: int) -> Found[Move]:
        chosen = nodes[best_first(sizes, n)]
        was = chosen if side is self._old else self._to_old[chosen]
        now = chosen if side is self._new else self._to_new[chosen]
        moves = []
        for name, old, new in zip(side.names(chosen), was, now, strict=True):
            (old_rank, old_score), (new_rank, new_score) = (
                self._old.place(old),
                self._new.place(new),
            )
            moves.append(Move(name, old_rank, new_rank, old_score, new_score))
        return Found(len(nodes), moves)


def _only_in(graph: csr_array, other: csr_array, numbers: Ids) -> tuple[Numbers, Numbers]:
    """The sources and targets of the edges that ``other``, where nodes have ``numbers``, lacks."""
    sources, targets = graph.tocoo().coords
    rows, columns = numbers[sources], numbers[targets]
    shared = (rows != MISSING) & (columns != MISSING)
    if shared.any():
        shared[shared.copy()] = other[rows[shared], columns[shared]]
    return sources[~shared], targets[~shared]


def _links(side: Side, sources: Numbers, targets: Numbers, n: int) -> Found[Link]:
    best = best_first(side.scores[sources] + side.scores[targets], n)
    return Found(
        len(sources), list(map(Link, side.names(sources[best]), side.names(targets[best])))
    )


@dataclass(frozen=True, kw_only=True)
class Diff:
    """One score in two runs. Each list holds its most important entries, and ``counts`` all."""

    before: int
    after: int
    score_name: str
    level: Level
    links: LinkFilter
    topic: str | None
    top: int
    overlap: float
    """The share of the ``top`` best nodes that both runs have."""
    kendall_tau: float
    """Kendall's τ over the nodes that are in both runs."""
    counts: dict[str, int]
    rose: list[Move]
    fell: list[Move]
    appeared: list[Move]
    vanished: list[Move]
    links_won: list[Link]
    links_lost: list[Link]


def diff(
    workspace: Workspace,
    before: int | None = None,
    after: int | None = None,
    *,
    by: str = "pagerank",
    level: Level = "page",
    topic: str | None = None,
    links: LinkFilter | None = None,
    n: int = 10,
    top: int = 100,
) -> Diff:
    """Compare one score in two runs. A node is the same in both if its name is.

    Args:
        workspace: Where the runs are.
        before: The number of the earlier run. By default the last before ``after`` with this score.
        after: The number of the later run. By default the latest result of this score.
        by: The name of a score. This, ``level``, ``topic`` and ``links`` are as for ``top``.
        n: How many entries of each list; 0 for all.
        top: How many of the best nodes the overlap is taken over.
    """
    check_counts(n=n)
    if top < 1:
        raise UsageError(f"--top is {top}.", "Give 1 or more.")
    with reading(workspace) as connection:
        new = choose_ranking(workspace, connection, by, level, topic, links, after)
        key = new.score_name, new.level
        if before is None:
            old = _previous(read_series(connection, *key, new.links, new.topic), new)
        else:
            old = choose_ranking(workspace, connection, *key, new.topic, new.links, before)
    if after is None and old.run_id == new.run_id:
        raise NotFoundError(
            f"run {before} is itself the latest with {_described(new)}.",
            "Name an earlier run, or none.",
        )
    comparison = Comparison(_side(workspace, old), _side(workspace, new))
    moves, edges = comparison.moves(n), comparison.links(new.links, n)
    return Diff(
        before=old.run_id,
        after=new.run_id,
        score_name=new.score_name,
        level=new.level,
        links=new.links,
        topic=new.topic,
        top=top,
        overlap=comparison.overlap(top),
        kendall_tau=comparison.kendall_tau(),
        counts={name: found.count for name, found in moves.items()}
        | {name: found.count for name, found in edges.items()},
        rose=moves["rose"].leading,
        fell=moves["fell"].leading,
        appeared=moves["appeared"].leading,
        vanished=moves["vanished"].leading,
        links_won=edges["links_won"].leading,
        links_lost=edges["links_lost"].leading,
    )


def _previous(series: list[Ranking], ranking: Ranking) -> Ranking:
    place = ranking.snapshot_id, ranking.run_id
    if earlier := [other for other in series if (other.snapshot_id, other.run_id) < place]:
        return earlier[-1]
    raise NotFoundError(
        f"no run before run {ranking.run_id} has {_described(ranking)}.",
        "Crawl and rank again, and there are two to compare.",
    )


def _described(ranking: Ranking) -> str:
    return f"{ranking.score_name} at {ranking.level} level over {ranking.links} links"


def _side(workspace: Workspace, ranking: Ranking) -> Side:
    snapshot = workspace.snapshot(ranking.snapshot_id)
    return Side(snapshot, ranking.level, read_vector(workspace, ranking))
