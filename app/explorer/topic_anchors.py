"""The anchor texts that support a topic: links to its authorities that contain its terms."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice

import numpy as np
import pyarrow as pa

from ...pipeline.results.catalog import find_task
from ...pipeline.results.factors import Topic, topics
from ...pipeline.results.topic_queries import load_factors
from ...storage.graph_types import Level
from ...storage.run_folder import run_snapshot
from ...storage.snapshot.snapshot import Snapshot
from ...storage.sql.database import reading
from ...storage.workspace import Workspace
from .cache import cached

_TERMS = 4
_AUTHORITIES = 3
_ANCHORS = 5
_MAX_TEXTS_PER_AUTHORITY = 2000
# An authority with less than this share of the first one's score is not what the topic is about.
_MIN_SHARE = 0.2


@dataclass(frozen=True, slots=True)
class SupportingAnchor:
    anchor: str
    target: str
    """The authority that the links lead to."""
    sources: int
    """The number of nodes that use this text for it."""
    links: int


@dataclass(frozen=True)
class TopicAnchors:
    level: Level
    """The kind of node that the topics' hubs and authorities are."""
    anchors: dict[int, list[SupportingAnchor]]
    """For each factor, the texts that the most nodes use."""


@cached(2)
def topic_anchors(workspace: Workspace) -> TopicAnchors:
    with reading(workspace) as connection:
        task = find_task(workspace, connection, "tophits", None, None, None)
    level, stored = task.report.level, load_factors(workspace)
    if stored is None:
        return TopicAnchors(level, {})
    snapshot = run_snapshot(workspace, stored.snapshot_id, stored.run_id)
    inbound, stems = cache(partial(_inbound_anchors, snapshot, level)), cache(stored.analyser.terms)

    def supporting(topic: Topic) -> Iterator[SupportingAnchor]:
        wanted = {stem for entry in topic.terms for stem in stems(entry.term)}
        for entry in topic.authorities[:_AUTHORITIES]:
            if entry.score >= _MIN_SHARE * topic.authorities[0].score:
                rows = (row for row in inbound(entry.node) if wanted & set(stems(row.anchor)))
                yield from islice(rows, _ANCHORS)

    anchors = {
        topic.factor: sorted(supporting(topic), key=lambda row: -row.sources)[:_ANCHORS]
        for topic in topics(workspace, size=_TERMS, fold=False)
    }
    return TopicAnchors(level, anchors)


def _inbound_anchors(snapshot: Snapshot, level: Level, name: str) -> list[SupportingAnchor]:
    """Count the links from other nodes by their text, the most widely used first."""
    groups, node = snapshot.groups(level), snapshot.names(level).ids([name])[0]
    pages = np.flatnonzero(groups == node)
    rows = snapshot.anchors.read(
        range(pages[0], pages[-1] + 1), ["source", "target", "anchor", "links"]
    )
    sources, targets = (groups[rows[end].to_numpy()] for end in ("source", "target"))
    counts = (
        rows.set_column(0, "source", pa.array(sources))
        .filter((targets == node) & (sources != node))
        .group_by("anchor", use_threads=False)
        .aggregate([("source", "count_distinct"), ("links", "sum")])
        .rename_columns({"source_count_distinct": "sources", "links_sum": "links"})
        .sort_by([("sources", "descending"), ("links", "descending"), ("anchor", "ascending")])
    )
    widest = counts.slice(0, _MAX_TEXTS_PER_AUTHORITY).to_pylist()
    return [SupportingAnchor(target=name, **row) for row in widest]
