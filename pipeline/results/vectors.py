"""Read whole score vectors, which are memory-mapped from the folders of their runs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import UsageError
from ...storage.graph_types import Level, LinkFilter
from ...storage.ordering import Vector, best_first, rank_of
from ...storage.run_folder import RunFolder, run_snapshot
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import UrlStore
from ...storage.sql.records import RankedNode, Ranking
from ...storage.workspace import Workspace
from .catalog import list_rankings, prefer_all_links
from .page_columns import Mask, Nodes, internal_nodes, live_nodes, response_columns

if TYPE_CHECKING:
    from ...ranking.comparison import Agreement

SCORES = pa.schema([("rank", pa.int64()), ("node", pa.large_string()), ("score", pa.float64())])
_BATCH = 1 << 16


@dataclass(frozen=True, slots=True)
class NodeRank:
    """A node's rank among all ``nodes`` under one score."""

    score_name: str
    links: LinkFilter
    topic: str | None
    score: float
    rank: int
    nodes: int


@dataclass(frozen=True, eq=False)
class TopicVector:
    """A category's personalised PageRank, with what is needed to classify a query and to blend."""

    topic: str
    scores: Vector
    mass: float
    term_counts: dict[str, int]
    """How often each stem occurs in the category's seed pages and descriptions."""


def read_vector(workspace: Workspace, ranking: Ranking) -> Vector:
    """Return a read-only array with the score of each node of the ranking's level."""
    return RunFolder.of(workspace, ranking.run_id).vector(ranking.file)


def with_same_nodes(
    workspace: Workspace, rankings: Sequence[Ranking], level: Level
) -> list[Ranking]:
    """Keep the rankings of one level, and of sections only those defined as in the newest run."""
    kept = [ranking for ranking in rankings if ranking.level == level]
    if level != "section" or not kept:
        return kept
    by_run = {ranking.run_id: ranking for ranking in kept}
    groups = {run: _snapshot(workspace, each).groups(level) for run, each in by_run.items()}
    same = {run for run in groups if np.array_equal(groups[run], groups[max(groups)])}
    return [ranking for ranking in kept if ranking.run_id in same]


def node_rank(node: int, ranking: Ranking, scores: Vector) -> NodeRank:
    figures = float(scores[node]), rank_of(scores, node), len(scores)
    return NodeRank(ranking.score_name, ranking.links, ranking.topic, *figures)


def ranked_nodes(
    workspace: Workspace,
    ranking: Ranking,
    start: int,
    stop: int,
    contains: str = "",
    *,
    internal: bool = False,
    live: bool = False,
) -> list[RankedNode]:
    """Return a slice of a ranking, after filtering it as ``top`` does."""
    scores, snapshot = read_vector(workspace, ranking), _snapshot(workspace, ranking)
    names = snapshot.names(ranking.level)
    kept = _containing(names, contains) if contains else np.ones(len(scores), np.bool_)
    if internal or live:
        kept &= (internal_nodes if internal else live_nodes)(snapshot, ranking.level)
    order = _shortest_prefix(scores, kept, stop)
    positions = np.flatnonzero(kept[order])[start:stop]
    columns = _batch(names, scores, order, positions).columns
    if ranking.level == "page":
        columns += response_columns(snapshot, order[positions]).values()
    return list(map(RankedNode, *(column.to_pylist() for column in columns)))


def score_batches(workspace: Workspace, ranking: Ranking) -> Iterator[pa.RecordBatch]:
    """Yield the ``rank``, ``node`` and ``score`` of all nodes in batches, best first."""
    scores, names = (
        read_vector(workspace, ranking),
        _snapshot(workspace, ranking).names(ranking.level),
    )
    order = best_first(scores)
    for positions in _in_batches(len(order)):
        yield _batch(names, scores, order, positions)


def agreement(workspace: Workspace, first: Ranking, second: Ranking, top: int = 100) -> "Agreement":
    """Measure how well two rankings of the same nodes agree."""
    from ...ranking.comparison import compare_rankings

    comparable = with_same_nodes(workspace, [first, second], first.level)
    if first.snapshot_id != second.snapshot_id or len(comparable) < 2:
        raise UsageError(
            "the two rankings are not of the same snapshot and level.",
            "Compare snapshots with `anchorrank diff`.",
        )
    return compare_rankings(read_vector(workspace, first), read_vector(workspace, second), top)


def topic_vectors(
    workspace: Workspace, level: Level = "page", *, links: LinkFilter | None = None
) -> list[TopicVector]:
    """Return the latest vector of each category, all under one link filter, sorted by topic."""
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


def _snapshot(workspace: Workspace, ranking: Ranking) -> Snapshot:
    return run_snapshot(workspace, ranking.snapshot_id, ranking.run_id)


def _shortest_prefix(scores: Vector, kept: Mask, count: int) -> Nodes:
    """Order only as many of the top nodes as it takes to include ``count`` that are kept."""
    wanted = min(count, int(np.count_nonzero(kept)))
    order = best_first(scores, max(wanted, 1))
    while np.count_nonzero(kept[order]) < wanted:
        order = best_first(scores, 8 * len(order))
    return order


def _batch(names: UrlStore, scores: Vector, order: Nodes, positions: Nodes) -> pa.RecordBatch:
    nodes = order[positions]
    return pa.record_batch([positions + 1, names.names(nodes), scores[nodes]], schema=SCORES)


def _containing(names: UrlStore, text: str) -> Mask:
    # A command line can contain bytes that are not valid UTF-8.
    wanted = pc.utf8_lower(text.encode(errors="replace").decode()).as_py()
    found = np.empty(len(names), np.bool_)
    for nodes in _in_batches(len(names)):
        found[nodes] = pc.match_substring(pc.utf8_lower(names.names(nodes)), wanted)
    return found


def _in_batches(count: int) -> Iterator[Nodes]:
    return (np.arange(start, min(start + _BATCH, count)) for start in range(0, count, _BATCH))
