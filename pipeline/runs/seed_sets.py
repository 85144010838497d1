"""The nodes that a user's files single out: categories, trusted seeds and teleport targets."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...storage.graph_types import Level
from ...storage.io.arrays import Ids
from ...storage.ordering import Vector
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import MISSING
from ...storage.sql.records import CategoryMatch, Job
from ..inputs.seeds.categories import read_categories
from ..inputs.seeds.seed_lists import read_nodes
from ..inputs.seeds.teleports import read_teleports
from .categories import Category, build_categories
from .matching import match_entries
from .options import RankOptions

log = logging.getLogger(__name__)

_NAMES_IN_A_MESSAGE = 5


@dataclass(frozen=True)
class WeightedSeeds:
    """The entries of one list: each one's weight, and its node at each level or -1."""

    weights: Vector
    nodes: Mapping[Level, Ids]

    def vector(self, level: Level, size: int) -> Vector:
        matched = self.nodes[level] != MISSING
        return np.bincount(self.nodes[level][matched], self.weights[matched], size).astype(float)


@dataclass(frozen=True)
class SeedSets:
    categories: Sequence[Category]
    category_matches: list[CategoryMatch]
    trusted: WeightedSeeds | None
    teleport: WeightedSeeds | None


def match_seed_sets(snapshot: Snapshot, options: RankOptions, jobs: Sequence[Job]) -> SeedSets:
    """Read the files that these jobs need, and say what in them was not found."""

    def levels(ranker: str) -> list[Level]:
        wanted = dict.fromkeys(job.level for job in jobs if job.ranker == ranker)
        return [level for level in wanted if level in snapshot.summary.levels]

    categories, trusted, teleport = [], None, None
    if options.topics and levels("topic-pagerank"):
        entries = read_categories(options.topics, options)
        categories = build_categories(snapshot, entries, levels("topic-pagerank"))
    if options.trusted and levels("trustrank"):
        weights = dict.fromkeys(read_nodes(options.trusted), 1.0)
        trusted = _match_list(snapshot, options.trusted, weights, levels("trustrank"))
    if options.teleport and levels("pagerank"):
        weights = read_teleports(options.teleport)
        teleport = _match_list(snapshot, options.teleport, weights, levels("pagerank"))
    matches = [_count_matches(categories, level) for level in levels("topic-pagerank")]
    return SeedSets(categories, [match for each in matches for match in each], trusted, teleport)


def check_seed_files(options: RankOptions) -> None:
    """Refuse a file that is missing or of the wrong kind, without reading a whole dump."""
    if options.topics:
        next(iter(read_categories(options.topics, options)), None)
    if options.trusted:
        read_nodes(options.trusted)
    if options.teleport:
        read_teleports(options.teleport)


def _match_list(
    snapshot: Snapshot, path: Path, weights: Mapping[str, float], levels: Sequence[Level]
) -> WeightedSeeds:
    entries = list(weights)
    nodes = match_entries(snapshot, entries, levels)
    for level in levels:
        if lost := [entries[row] for row in np.flatnonzero(nodes[level] == MISSING)]:
            # What stands before an @ may be a password.
            shown = _some([entry.rpartition("@")[2] for entry in lost])
            log.warning(
                "%s: %d of %d entries match no %s: %s.", path, len(lost), len(entries), level, shown
            )
    return WeightedSeeds(np.array(list(weights.values())), nodes)


def _count_matches(categories: Sequence[Category], level: Level) -> list[CategoryMatch]:
    matches = [CategoryMatch(c.topic, level, c.seeds, c.matched(level)) for c in categories]
    if empty := [match.topic for match in matches if not match.matched]:
        log.warning(
            "skipped the categories of which no seed matches a %s: %s.", level, _some(empty)
        )
    return matches


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_IN_A_MESSAGE
    return ", ".join(names[:_NAMES_IN_A_MESSAGE]) + (f" and {more:,} more" if more > 0 else "")
