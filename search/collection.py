"""What queries are answered from: one snapshot with its scores, each part loaded once."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..errors import WorkspaceError
from ..pipeline.matrices.adjacency import build_graph
from ..pipeline.matrices.options import GraphOptions
from ..pipeline.results.catalog import (
    find_ranking,
    get_run,
    latest_run_id,
    list_rankings,
    ranked_snapshot,
)
from ..pipeline.results.topic_queries import StoredFactors, load_factors
from ..pipeline.results.vectors import NodeRank, node_ranks, read_vector, topic_vectors
from ..pipeline.text.analyser import Analyser
from ..ranking.arrays import Floats, Integers, ratio
from ..ranking.back_button import back_button
from ..ranking.graph import Graph, as_graph
from ..storage.graph_types import Level, LinkFilter
from ..storage.snapshot.inverted_index import TextIndex
from ..storage.snapshot.snapshot import Snapshot
from ..storage.sql.database import NothingRankedError
from ..storage.sql.records import Ranking
from ..storage.workspace import Workspace
from .bm25f import Bm25f
from .classifier import TopicClassifier

Value = TypeVar("Value")


@dataclass(frozen=True, slots=True)
class Version:
    """The state of a workspace, as far as a query can tell."""

    run: int | None
    snapshots: tuple[int, ...]

    @classmethod
    def of(cls, workspace: Workspace) -> "Version":
        snapshots = tuple(workspace.snapshot_ids())
        return cls(latest_run_id(workspace), snapshots)


class OutdatedError(WorkspaceError):
    """A run or an import ended while the state before it was being loaded."""


class Collection:
    """The newest ranked snapshot or, where nothing is ranked, the newest one."""

    def __init__(self, workspace: Workspace, version: Version) -> None:
        self.workspace = workspace
        self.version = version
        self._loaded: dict[Hashable, Any] = {}
        self.rankings: list[Ranking] = self._stored("rankings", lambda: list_rankings(workspace))
        self.snapshot = self._stored("snapshot", lambda: _searched_snapshot(workspace))
        self.analyser = Analyser(self.snapshot.summary.language)
        self.index = TextIndex(self.snapshot.path)
        self.bm25f = Bm25f(self.index)

    def term(self, word: str) -> str:
        """As the analyser's ``stem``, which is asked only for a word that no page holds."""
        return self.index.stem(word) or self.analyser.stem(word)

    def terms(self, text: str) -> list[str]:
        return [self.term(word) for word in self.analyser.words(text)]

    def names(self, nodes: Integers | list[int], level: Level = "page") -> list[str]:
        return list(self.snapshot.names(level).names(nodes).to_pylist())

    @cached_property
    def hosts(self) -> Integers:
        """Each page's host. A plain id is a host of its own."""
        return self.snapshot.groups("host" if "host" in self.snapshot.summary.levels else "page")

    @cached_property
    def is_one_site(self) -> bool:
        crawled = self.hosts[np.flatnonzero(self.snapshot.crawled)]
        return bool(len(crawled) and crawled[0] == crawled[-1])

    @cached_property
    def home_pages(self) -> Floats:
        """1 for the shallowest fetched page of each host; several that are as shallow share it."""
        if self.snapshot.summary.node_kind != "url":
            return np.zeros(len(self.hosts))
        crawled = self.snapshot.crawled
        depths = np.where(crawled, self.index.depths, 255)
        least = np.minimum.reduceat(depths, self.snapshot.starts("host")[:-1])
        homes = crawled & (depths == least[self.hosts])
        sharing = np.bincount(self.hosts, homes).astype(np.float64)
        return ratio(homes.astype(np.float64), sharing[self.hosts])

    def graph(self, options: GraphOptions = GraphOptions(), *, back: bool = False) -> Graph:
        """A whole graph; with ``back``, one in which dead ends link back."""

        def build() -> Graph:
            matrix = build_graph(self.snapshot, options)
            return as_graph(back_button(matrix) if back else matrix)

        return self._stored((options, back), build)

    def has_score(self, name: str, level: Level = "page") -> bool:
        return any((found.score_name, found.level) == (name, level) for found in self.rankings)

    def ranking(
        self,
        name: str,
        level: Level = "page",
        topic: str | None = None,
        links: LinkFilter | None = None,
    ) -> Ranking:
        return self._stored(
            (name, level, topic and topic.casefold(), links),
            lambda: find_ranking(self.workspace, name, level, topic=topic, links=links),
        )

    def vector(self, ranking: Ranking) -> Floats:
        return self._stored(("vector", ranking.id), lambda: read_vector(self.workspace, ranking))

    def run_options(self, ranking: Ranking) -> dict[str, Any]:
        """The options of the run that a score comes from."""
        number = ranking.run_id
        return self._stored(("run", number), lambda: get_run(self.workspace, number).options)

    def classifier(self, level: Level, links: LinkFilter | None) -> TopicClassifier:
        return self._stored(
            ("topics", level, links),
            lambda: TopicClassifier(topic_vectors(self.workspace, level, links=links)),
        )

    def factors(self) -> StoredFactors | None:
        return self._stored("factors", lambda: load_factors(self.workspace))

    def node_ranks(self, level: Level, node: int) -> list[NodeRank]:
        """A node's place under every stored score."""
        return (
            self._checked(lambda: node_ranks(self.workspace, level, node)) if self.rankings else []
        )

    def _stored(self, key: Hashable, load: Callable[[], Value]) -> Value:
        """Load something once. Threads may race to do so, and all load the same."""
        if key not in self._loaded:
            self._loaded[key] = self._checked(load)
        value: Value = self._loaded[key]
        return value

    def _checked(self, load: Callable[[], Value]) -> Value:
        """The loaders read the latest run, so neither result nor error counts if that changed."""
        try:
            return load()
        finally:
            if Version.of(self.workspace) != self.version:
                raise OutdatedError("the workspace changed while it was read.", "Try again.")


def _searched_snapshot(workspace: Workspace) -> Snapshot:
    try:
        return ranked_snapshot(workspace)
    except NothingRankedError:
        return workspace.snapshot()
