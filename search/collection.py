"""The data that queries are answered from: one snapshot and its scores, loaded on first use."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..errors import WorkspaceError
from ..pipeline.results.catalog import (
    find_ranking,
    get_run,
    latest_run_id,
    list_rankings,
    ranked_snapshot,
)
from ..pipeline.results.vectors import NodeRank, node_rank, read_vector, topic_vectors
from ..ranking.arrays import Floats, Integers, ratio
from ..storage.graph_types import Level, LinkFilter
from ..storage.run_folder import run_snapshot
from ..storage.snapshot.snapshot import Snapshot
from ..storage.sql.database import NothingRankedError
from ..storage.sql.records import Ranking
from ..storage.workspace import Workspace
from .bm25f import Bm25f
from .spelling import SpellingCorrector
from .vocabulary import Vocabulary

# The default method needs none of these, so they are imported when they are used.
if TYPE_CHECKING:
    from ..pipeline.matrices.options import GraphOptions
    from ..pipeline.results.topic_queries import StoredFactors
    from ..ranking.graph import Graph
    from .classifier import TopicClassifier

Value = TypeVar("Value")


@dataclass(frozen=True, slots=True)
class Version:
    """The latest run and the snapshots of a workspace. Cached data is valid while they remain."""

    run: int | None
    snapshots: tuple[int, ...]

    @classmethod
    def of(cls, workspace: Workspace) -> "Version":
        snapshots = tuple(workspace.snapshot_ids())
        return cls(latest_run_id(workspace), snapshots)


class OutdatedError(WorkspaceError):
    """A run or an import finished while the earlier state was being loaded."""


class Collection:
    """The newest ranked snapshot or, if nothing is ranked, the newest snapshot."""

    def __init__(self, workspace: Workspace, version: Version) -> None:
        self.workspace = workspace
        self.version = version
        self._loaded: dict[Hashable, Any] = {}
        self.rankings: list[Ranking] = self._cached("rankings", lambda: list_rankings(workspace))
        self.snapshot = self._cached("snapshot", self._open_snapshot)
        self.vocabulary = Vocabulary(self.snapshot)
        self.index = self.vocabulary.index
        self.bm25f = Bm25f(self.vocabulary)
        self.spelling = SpellingCorrector(self.vocabulary, self.bm25f)

    def names(self, nodes: Integers | list[int], level: Level = "page") -> list[str]:
        return list(self.snapshot.names(level).names(nodes).to_pylist())

    @cached_property
    def hosts(self) -> Integers:
        """Each page's host. A plain id counts as a host of its own."""
        return self.snapshot.groups("host" if "host" in self.snapshot.summary.levels else "page")

    @cached_property
    def is_one_host(self) -> bool:
        crawled = self.hosts[np.flatnonzero(self.snapshot.crawled)]
        return bool(len(crawled) and crawled[0] == crawled[-1])

    @cached_property
    def home_pages(self) -> Floats:
        """1 for the shallowest fetched page of each host. Pages of equal depth share the 1."""
        if self.snapshot.summary.node_kind != "url":
            return np.zeros(len(self.hosts))
        crawled = self.snapshot.crawled
        depths = np.where(crawled, self.index.depths, 255)
        least = np.minimum.reduceat(depths, self.snapshot.starts("host")[:-1])
        homes = crawled & (depths == least[self.hosts])
        sharing = np.bincount(self.hosts, homes).astype(np.float64)
        return ratio(homes.astype(np.float64), sharing[self.hosts])

    def graph(self, options: "GraphOptions", *, back: bool = False) -> "Graph":
        """Return a whole graph. With ``back``, dangling nodes link back to their predecessors."""
        from ..pipeline.matrices.adjacency import build_graph
        from ..ranking.back_button import back_button
        from ..ranking.scipy_graph import query_graph

        def build() -> "Graph":
            matrix = build_graph(self.snapshot, options)
            return query_graph(back_button(matrix) if back else matrix)

        return self._cached((options, back), build)

    def has_score(self, name: str, level: Level = "page") -> bool:
        return any((found.score_name, found.level) == (name, level) for found in self.rankings)

    def ranking(
        self,
        name: str,
        level: Level = "page",
        topic: str | None = None,
        links: LinkFilter | None = None,
    ) -> Ranking:
        return self._cached(
            (name, level, topic and topic.casefold(), links),
            lambda: find_ranking(self.workspace, name, level, topic=topic, links=links),
        )

    def vector(self, ranking: Ranking) -> Floats:
        return self._cached(("vector", ranking.id), lambda: read_vector(self.workspace, ranking))

    def groups(self, level: Level, run: int) -> Integers:
        """Return each page's node at a level. Each run may define its own sections."""
        if level != "section":
            return self.snapshot.groups(level)
        return self._cached(
            ("sections", run),
            lambda: run_snapshot(self.workspace, self.snapshot.id, run).groups(level),
        )

    def has_current_nodes(self, ranking: Ranking) -> bool:
        """Return whether a score is for the snapshot's nodes, and not for earlier sections."""
        return ranking.level != "section" or np.array_equal(
            self.groups("section", ranking.run_id), self.snapshot.groups("section")
        )

    def run_options(self, ranking: Ranking) -> dict[str, Any]:
        """Return the options of the run that a score comes from."""
        number = ranking.run_id
        return self._cached(("run", number), lambda: get_run(self.workspace, number).options)

    def classifier(self, level: Level, links: LinkFilter | None) -> "TopicClassifier":
        from .classifier import TopicClassifier

        return self._cached(
            ("topics", level, links),
            lambda: TopicClassifier(topic_vectors(self.workspace, level, links=links)),
        )

    def factors(self) -> "StoredFactors | None":
        from ..pipeline.results.topic_queries import load_factors

        return self._cached("factors", lambda: load_factors(self.workspace))

    def node_ranks(self, level: Level, node: int) -> list[NodeRank]:
        """Return a node's rank under every stored score."""

        def load() -> list[tuple[Ranking, Floats]]:
            current = (r for r in self.rankings if r.level == level and self.has_current_nodes(r))
            return [(ranking, read_vector(self.workspace, ranking)) for ranking in current]

        return [node_rank(node, *each) for each in self._cached(("vectors", level), load)]

    def _open_snapshot(self) -> Snapshot:
        """Open the snapshot with the sections of the latest run that ranked sections."""
        try:
            snapshot = ranked_snapshot(self.workspace)
        except NothingRankedError:
            return self.workspace.snapshot()
        runs = [ranking.run_id for ranking in self.rankings if ranking.level == "section"]
        return run_snapshot(self.workspace, snapshot.id, max(runs)) if runs else snapshot

    def _cached(self, key: Hashable, load: Callable[[], Value]) -> Value:
        """Load something once. Threads may race to do so, but they all load the same value."""
        if key not in self._loaded:
            self._loaded[key] = self._checked(load)
        value: Value = self._loaded[key]
        return value

    def _checked(self, load: Callable[[], Value]) -> Value:
        """Loaders read the latest run, so discard their result or error if that has changed."""
        try:
            return load()
        finally:
            if Version.of(self.workspace) != self.version:
                raise OutdatedError("the workspace changed while it was read.", "Try again.")
