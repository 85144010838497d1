"""The stored scores that a visitor can choose from, and the defaults."""

from dataclasses import dataclass
from typing import get_args

from ...pipeline.results.catalog import find_ranking, list_rankings
from ...pipeline.results.highlights import is_one_site, score_label
from ...storage.graph_types import Level, LinkFilter
from ...storage.sql.database import NothingRankedError
from ...storage.sql.records import Ranking
from ...storage.workspace import Workspace
from .cache import shown_snapshot

MEANINGS = {
    "pagerank": "The share of time that a surfer who follows random links spends at each node.",
    "content-pagerank": "PageRank in which menus, footers and other template links weigh little.",
    "topic-affinity": "How much more a category favours a node than the other categories do.",
    "topic-pagerank": "PageRank personalised to the seeds of one category.",
    "trustrank": "PageRank personalised to the trusted seeds.",
    "spam-mass": "The share of a node's PageRank that does not come from the trusted seeds.",
    "harmonic": "Harmonic centrality: how few links it takes to reach a node from the others.",
    "hits-authority": "Nodes that good hubs link to. One dense community tends to dominate.",
    "hits-hub": "Nodes that link to good authorities. One dense community tends to dominate.",
    "weighted-hits-authority": "HITS authority, where all the pages of a host share one vote.",
    "weighted-hits-hub": "HITS hub, where all the pages of a host share one vote.",
    "accelerated-hits-authority": "HITS authority, with votes scaled by degree to converge faster.",
    "accelerated-hits-hub": "HITS hub, with votes scaled by degree to converge faster.",
    "salsa-authority": "The visits of a random walk that alternates backward and forward steps.",
    "salsa-hub": "The visits of a random walk that alternates forward and backward steps.",
    "indegree": "The number of nodes that link to a node.",
    "outdegree": "The number of nodes that a node links to.",
    "degree": "The number of a node's links, in and out.",
}


@dataclass(frozen=True)
class Menu:
    """The latest rankings, in the order in which they are offered."""

    rankings: list[Ranking]

    @classmethod
    def of(cls, workspace: Workspace) -> "Menu":
        rankings = list_rankings(workspace) if workspace.exists else []
        if not rankings:
            raise NothingRankedError(workspace)
        return cls(
            sorted(rankings, key=lambda one: (display_order(one.score_name), one.topic or ""))
        )

    @property
    def levels(self) -> list[Level]:
        return [level for level in get_args(Level) if self.at(level)]

    def at(self, level: Level) -> list[Ranking]:
        return [ranking for ranking in self.rankings if ranking.level == level]

    def labels(self, level: Level) -> list[str]:
        plain_first = sorted(self.at(level), key=lambda ranking: ranking.topic is not None)
        return list(dict.fromkeys(map(score_label, plain_first)))

    def depth(self, level: Level) -> int:
        """Return how many leaders to compare. In a small graph, the top 100 are all nodes."""
        return 100 if any(ranking.nodes >= 1000 for ranking in self.at(level)) else 10

    def main_score(self, level: Level) -> str:
        """Prefer content-pagerank, because plain PageRank mostly reflects menus and footers."""
        return "content-pagerank" if "content-pagerank" in self.labels(level) else ""

    def topics(self, level: Level, by: str) -> list[str]:
        found = (one.topic for one in self.at(level) if one.score_name == by and one.topic)
        return list(dict.fromkeys(found))

    def choose(
        self, level: Level | None, by: str, topic: str | None, links: LinkFilter | None = None
    ) -> "Choice":
        """Fill in defaults, and ignore form fields that belong to another score."""
        level = level or self.levels[0]
        here = self.at(level)
        names = list(dict.fromkeys(ranking.score_name for ranking in here))
        by = by or next(iter(names), "pagerank")
        topics = self.topics(level, by)
        filters = sorted({ranking.links for ranking in here if ranking.score_name == by})
        topic = (topic or topics[0]) if topics else None
        links = links if len(filters) > 1 else None
        return Choice(level, by, topic, links, self.levels, names, topics, filters)


@dataclass(frozen=True)
class Choice:
    """The selected score, and the options of each field of the form."""

    level: Level
    by: str
    topic: str | None
    links: LinkFilter | None
    levels: list[Level]
    names: list[str]
    topics: list[str]
    filters: list[LinkFilter]

    @property
    def meaning(self) -> str:
        return MEANINGS.get(self.by, "")

    def ranking(self, workspace: Workspace) -> Ranking:
        return find_ranking(workspace, self.by, self.level, topic=self.topic, links=self.links)


def main_level(workspace: Workspace, menu: Menu) -> Level:
    """Return "host" for a web of many sites, and otherwise the finest level that was ranked."""
    is_web = "host" in menu.levels and not is_one_site(shown_snapshot(workspace, "page"))
    return "host" if is_web else menu.levels[0]


def has_snapshot(workspace: Workspace) -> bool:
    return workspace.exists and bool(workspace.snapshot_ids())


def display_order(score_name: str) -> tuple[int, str]:
    """A sort key: the built-in scores in the order of ``MEANINGS``, then the user's own."""
    return [*MEANINGS, score_name].index(score_name), score_name


def find_labelled(workspace: Workspace, label: str, level: Level) -> Ranking:
    """Find the ranking that a label such as ``pagerank`` or ``topic-pagerank:Science`` names."""
    by, _, topic = label.partition(":")
    return find_ranking(workspace, by, level, topic=topic or None)
