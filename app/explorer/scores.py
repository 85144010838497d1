"""The stored scores, as a visitor chooses among them."""

from dataclasses import dataclass
from typing import get_args

from ...pipeline.results.catalog import find_ranking, list_rankings
from ...pipeline.results.highlights import score_label
from ...storage.graph_types import Level, LinkFilter
from ...storage.sql.database import NothingRankedError
from ...storage.sql.records import Ranking
from ...storage.workspace import Workspace

MEANINGS = {
    "pagerank": "How often a surfer who follows links at random comes by.",
    "topic-pagerank": "PageRank for a surfer who always starts again at one category's seeds.",
    "trustrank": "PageRank for a surfer who always starts again at the trusted seeds.",
    "spam-mass": "The share of a node's PageRank that does not come from the trusted seeds.",
    "harmonic": "How near all other nodes are, along their links.",
    "hits-authority": "Linked to by good hubs. One tightly knit community tends to win.",
    "hits-hub": "Links to good authorities. One tightly knit community tends to win.",
    "weighted-hits-authority": "HITS authority, where all the pages of a host share one vote.",
    "weighted-hits-hub": "HITS hub, where all the pages of a host share one vote.",
    "accelerated-hits-authority": "HITS authority, with votes scaled by degree to settle sooner.",
    "accelerated-hits-hub": "HITS hub, with votes scaled by degree to settle sooner.",
    "salsa-authority": "Where a walk ends that goes back along one link and on along another.",
    "salsa-hub": "Where a walk ends that goes on along one link and back along another.",
    "indegree": "How many nodes link to it.",
    "outdegree": "How many nodes it links to.",
    "degree": "How many links it has, in and out.",
}


@dataclass(frozen=True)
class Menu:
    """The latest rankings, the best known first."""

    rankings: list[Ranking]

    @classmethod
    def of(cls, workspace: Workspace) -> "Menu":
        rankings = list_rankings(workspace) if workspace.exists else []
        if not rankings:
            raise NothingRankedError(workspace)
        return cls(sorted(rankings, key=lambda one: (familiarity(one.score_name), one.topic or "")))

    @property
    def levels(self) -> list[Level]:
        return [level for level in get_args(Level) if self.at(level)]

    def at(self, level: Level) -> list[Ranking]:
        return [ranking for ranking in self.rankings if ranking.level == level]

    def labels(self, level: Level) -> list[str]:
        plain_first = sorted(self.at(level), key=lambda ranking: ranking.topic is not None)
        return list(dict.fromkeys(map(score_label, plain_first)))

    def depth(self, level: Level) -> int:
        """How many leaders to compare: in a small graph, any two top hundreds are the same."""
        return 100 if any(ranking.nodes >= 1000 for ranking in self.at(level)) else 10

    def topics(self, level: Level, by: str) -> list[str]:
        found = (one.topic for one in self.at(level) if one.score_name == by and one.topic)
        return list(dict.fromkeys(found))

    def choose(
        self, level: Level | None, by: str, topic: str | None, links: LinkFilter | None = None
    ) -> "Choice":
        """Fill in what an address leaves out, and drop what the form kept from another score."""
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
    """One score, and what could be chosen instead."""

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


def has_snapshot(workspace: Workspace) -> bool:
    return workspace.exists and bool(workspace.snapshot_ids())


def familiarity(score_name: str) -> tuple[int, str]:
    """A sort key: the built-in scores in the order of ``MEANINGS``, then the user's own."""
    return [*MEANINGS, score_name].index(score_name), score_name


def find_labelled(workspace: Workspace, label: str, level: Level) -> Ranking:
    """The ranking that a label such as ``pagerank`` or ``topic-pagerank:Science`` names."""
    by, _, topic = label.partition(":")
    return find_ranking(workspace, by, level, topic=topic or None)
