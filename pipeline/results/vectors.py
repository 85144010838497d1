"""The vectors of topic-sensitive PageRank, with what is needed to classify a query and to blend.

Whole score vectors, which lie in the workspace and are mapped from there.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import UsageError
from ...storage.graph_types import Level, LinkFilter
from ...storage.ordering import Vector, best_first, rank_of
from ...storage.run_folder import RunFolder
from ...storage.snapshot.url_store import UrlStore
from ...storage.sql.records import RankedNode, Ranking
from ...storage.workspace import Workspace
from .catalog import list_rankings, prefer_all_links

if TYPE_CHECKING:
    from ...ranking.comparison import Agreement

SCORES = pa.schema([("rank", pa.int64()), ("node", pa.large_string()), ("score", pa.float64())])
_BATCH = 1 << 16


@dataclass(frozen=True, slots=True)
class NodeRank:
    """A node's place among all ``nodes`` under one score."""

    score_name: str
    links: LinkFilter
    topic: str | None
    score: float
    rank: int
    nodes: int


def read_vector(workspace: Workspace, ranking: Ranking) -> Vector:
    """A read-only score for each node of the ranking's snapshot and level."""
    return RunFolder.of(workspace, ranking.run_id).vector(ranking.file)


def node_ranks(
    workspace: Workspace, level: Level, node_id: int, *, run: int | None = None
) -> list[NodeRank]:
    """A node's score and rank under every score of its level."""
    found = []
    for ranking in list_rankings(workspace, run=run):
        if ranking.level == level:
            scores = read_vector(workspace, ranking)
            place = float(scores[node_id]), rank_of(scores, node_id), len(scores)
            found.append(NodeRank(ranking.score_name, ranking.links, ranking.topic, *place))
    return found


def ranked_nodes(
    workspace: Workspace, ranking: Ranking, start: int, stop: int, contains: str = ""
) -> list[RankedNode]:
    """A slice of the ranking, or of those of its nodes whose name ``contains`` some text."""
    scores, names = read_vector(workspace, ranking), _names(workspace, ranking)
    order = best_first(scores, 0 if contains else stop)
    places = np.flatnonzero(_containing(names, contains)[order]) if contains else range(len(order))
    batch = _batch(names, scores, order, np.asarray(places[start:stop], np.int64))
    return list(map(RankedNode, *(column.to_pylist() for column in batch.columns)))


def score_batches(workspace: Workspace, ranking: Ranking) -> Iterator[pa.RecordBatch]:
    """``rank``, ``node`` and ``score`` of all nodes, best first, a part at a time."""
    scores, names = read_vector(workspace, ranking), _names(workspace, ranking)
    order = best_first(scores)
    for places in _in_batches(len(order)):
        yield _batch(names, scores, order, places)


def agreement(workspace: Workspace, first: Ranking, second: Ranking, top: int = 100) -> "Agreement":
    """How far two rankings of the same nodes agree."""
    from ...ranking.comparison import compare_rankings

    if (first.snapshot_id, first.level) != (second.snapshot_id, second.level):
        raise UsageError(
            "the two rankings are not of the same snapshot and level.",
            "Compare snapshots with `anchorrank diff`.",
        )
    return compare_rankings(read_vector(workspace, first), read_vector(workspace, second), top)


def _names(workspace: Workspace, ranking: Ranking) -> UrlStore:
    return workspace.snapshot(ranking.snapshot_id).names(ranking.level)


def _batch(
    names: UrlStore, scores: Vector, order: NDArray[np.int64], places: NDArray[np.int64]
) -> pa.RecordBatch:
    nodes = order[places]
    return pa.record_batch([places + 1, names.names(nodes), scores[nodes]], schema=SCORES)


def _containing(names: UrlStore, text: str) -> NDArray[np.bool_]:
    # A command line can hold bytes that are no UTF-8.
    wanted = pc.utf8_lower(text.encode(errors="replace").decode()).as_py()
    found = np.empty(len(names), np.bool_)
    for nodes in _in_batches(len(names)):
        found[nodes] = pc.match_substring(pc.utf8_lower(names.names(nodes)), wanted)
    return found


def _in_batches(count: int) -> Iterator[NDArray[np.int64]]:
    return (np.arange(start, min(start + _BATCH, count)) for start in range(0, count, _BATCH))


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
        if ranking.score_name == "topic-pagerank" and ranking.level == level:
            by_filter[ranking.links].append(ranking)
    if links is None and by_filter:
        links = prefer_all_links([rankings[-1] for rankings in by_filter.values()]).links
    vectors = []
    for ranking in by_filter[links or "all"]:
        folder = RunFolder.of(workspace, ranking.run_id)
        scores, term_counts = folder.vector(ranking.file), folder.term_counts(ranking.file)
        vectors.append(TopicVector(str(ranking.topic), scores, ranking.mass or 1.0, term_counts))
    return sorted(vectors, key=lambda vector: vector.topic)
