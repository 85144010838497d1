"""The category, cluster, section or topic that each node of a map belongs to."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pyarrow as pa

from ....pipeline.matrices.anchor_tensor import NO_ANCHOR_TEXT
from ....pipeline.results.catalog import list_rankings
from ....pipeline.results.clusters import clusters
from ....pipeline.results.highlights import main_topics, preference_order
from ....pipeline.results.node_labels import node_categories, node_clusters
from ....pipeline.results.page_columns import Nodes
from ....pipeline.results.vectors import read_vector
from ....storage.graph_types import Level
from ....storage.sql.records import TermScore
from ....storage.workspace import Workspace
from ..cache import cached, shown_snapshot
from ..tables.nodes import page_rows

Colouring = Literal["categories", "clusters", "sections", "topics"]
Labels = list[str | None]

COLOURINGS: dict[Level, tuple[Colouring, ...]] = {
    "host": ("categories", "clusters", "topics"),
    "page": ("clusters", "sections", "categories", "topics"),
}
"""The colourings of each kind of map, in order of preference."""

_CLEAR_LEAD = 1.3
_MIN_LOADING = 0.1
_MAX_SHARE_OF_ONE_LABEL = 0.85


def label_nodes(workspace: Workspace, level: Level, nodes: Nodes, by: Colouring) -> Labels:
    """Return each node's label, or None for a node that has none."""
    if by == "topics":
        names = shown_snapshot(workspace, level).names(level).names(nodes).to_pylist()
        return list(map(_topics_by_name(workspace).get, names))
    if (stored := _stored_labels(workspace, level, by)) is None:
        is_old_run = by == "categories"
        return _by_topic_pagerank(workspace, level, nodes) if is_old_run else [None] * len(nodes)
    labels: Labels = stored.take(nodes).to_pylist()
    return list(map(_cluster_names(workspace, level).get, labels)) if by == "clusters" else labels


def divides(labels: Labels) -> bool:
    """Return whether the labels tell the nodes apart, so that they are worth showing."""
    counts = Counter(labels)
    return len(counts.keys() - {None}) > 1 and (
        max(counts.values()) <= _MAX_SHARE_OF_ONE_LABEL * len(labels)
    )


def number_labels(labels: Labels, limit: int) -> tuple[list[str], Nodes]:
    """Return the ``limit`` most frequent labels, and each node's index among them or -1."""
    # Ties go by name, so that the colours do not depend on the order of the nodes.
    kept = [label for label, _ in Counter(sorted(filter(None, labels))).most_common(limit)]
    numbers: dict[str | None, int] = {label: number for number, label in enumerate(kept)}
    return kept, np.array([numbers.get(label, -1) for label in labels], np.int64)


@cached(8)
def _stored_labels(workspace: Workspace, level: Level, by: Colouring) -> pa.Array | None:
    if by == "sections":
        return page_rows(workspace).labels.get("section") if level == "page" else None
    return (node_categories if by == "categories" else node_clusters)(workspace, level)


@cached(4)
def _cluster_names(workspace: Workspace, level: Level) -> dict[object, str]:
    found = clusters(workspace, None if level == "page" else level, size=3)
    return {
        each.cluster: f"{each.cluster}: {_words(each.terms) or each.leaders[0].node}"
        for each in found
        if each.leaders
    }


def _by_topic_pagerank(workspace: Workspace, level: Level, nodes: Nodes) -> Labels:
    """Earlier versions stored no categories. Take the one that clearly ranks a node highest."""
    stored = [
        ranking
        for ranking in sorted(list_rankings(workspace), key=preference_order)
        if ranking.level == level and ranking.score_name in ("pagerank", "topic-pagerank")
    ]
    if not (rivals := [ranking for ranking in stored if ranking.links == stored[0].links]):
        return [None] * len(nodes)
    scores = np.array([read_vector(workspace, ranking)[nodes] for ranking in rivals])
    second, first = np.sort(np.vstack([scores, np.zeros(len(nodes))]), axis=0)[-2:]
    winners = zip(scores.argmax(axis=0), first > _CLEAR_LEAD * second, strict=True)
    return [rivals[winner].topic if is_clear else None for winner, is_clear in winners]


@cached(2)
def _topics_by_name(workspace: Workspace) -> dict[str, str]:
    """A node belongs to the TOPHITS factor that explains most of its links, in or out."""
    loadings = sorted(
        (topic.weight * entry.score, entry.node, _words(topic.terms) or f"topic {topic.factor}")
        for topic in main_topics(workspace, 0, size=50)
        for entry in (*topic.authorities, *topic.hubs)
        if entry.score >= _MIN_LOADING
    )
    return {node: label for _, node, label in loadings}


def _words(terms: Sequence[TermScore]) -> str:
    return ", ".join([entry.term for entry in terms if entry.term != NO_ANCHOR_TEXT][:3])
