"""The vectors of topic-sensitive PageRank, with what is needed to classify a query and to blend."""

from collections import defaultdict
from dataclasses import dataclass

from ...storage.graph_types import Level, LinkFilter
from ...storage.ordering import Vector
from ...storage.run_folder import RunFolder
from ...storage.workspace import Workspace
from .catalog import list_rankings, prefer_all_links


@dataclass(frozen=True, eq=False)
class TopicVector:
    topic: str
    scores: Vector
    mass: float
    term_counts: dict[str, int]
    """How often each stem stands in the category's seed pages and descriptions."""


def topic_vectors(
    workspace: Workspace, level: Level = "page", *, links: LinkFilter | None = None
) -> list[TopicVector]:
    """The latest vector of each category, all under one link filter, in order of topic."""
    by_filter = defaultdict(list)
    for ranking in list_rankings(workspace):
        if ranking.topic is not None and ranking.level == level:
            by_filter[ranking.links].append(ranking)
    if links is None and by_filter:
        links = prefer_all_links([rankings[-1] for rankings in by_filter.values()]).links
    vectors = []
    for ranking in by_filter[links or "all"]:
        folder = RunFolder.of(workspace, ranking.run_id)
        scores, term_counts = folder.vector(ranking.file), folder.term_counts(ranking.file)
        vectors.append(TopicVector(str(ranking.topic), scores, ranking.mass or 1.0, term_counts))
    return sorted(vectors, key=lambda vector: vector.topic)
