"""The nodes that a user's files single out: categories, trusted seeds and teleport targets.

A directory's categories as seed sets, each with the words that describe it.

Find the nodes that the entries of a seed list or a directory stand for.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...crawler.domains import domain_name, host_name
from ...storage.graph_types import Level
from ...storage.io.arrays import Ids
from ...storage.ordering import Vector
from ...storage.snapshot.inverted_index import TextIndex
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import MISSING
from ...storage.sql.records import CategoryMatch, RankerTask
from ..inputs.node_names import spellings
from ..inputs.seeds.categories import CategoryEntry, read_categories
from ..inputs.seeds.seed_lists import read_nodes
from ..inputs.seeds.teleports import read_teleports
from ..text.analyser import Analyser
from .options import RankOptions


def match_entries(
    snapshot: Snapshot, entries: Sequence[str], levels: Sequence[Level]
) -> dict[Level, Ids]:
    """Each entry's node at the page level and at ``levels``, or -1.

    An entry matches its page through redirects, and failing that across the scheme, ``www.`` and
    a last slash. Its host and domain are those of that page, or else those of the entry itself.
    """
    names = [spellings(entry, snapshot.summary.node_kind) for entry in entries]
    matches: dict[Level, Ids] = {"page": _first_found(names, snapshot.find)}
    for level in set(levels) - {"page"}:
        matches[level] = _match_sites(snapshot, level, names, matches["page"])
    return matches


def _match_sites(snapshot: Snapshot, level: Level, names: list[list[str]], pages: Ids) -> Ids:
    def site(name: str) -> str:
        host = host_name(name, snapshot.summary.keep_www)
        return host if level == "host" else domain_name(host)

    sites = np.empty(len(names), np.int32)
    known, unknown = pages != MISSING, np.flatnonzero(pages == MISSING)
    sites[known] = snapshot.groups(level)[pages[known]]
    candidates = [list(dict.fromkeys(map(site, names[row]))) for row in unknown]
    sites[unknown] = _first_found(candidates, snapshot.names(level).ids)
    return sites


def _first_found(candidates: list[list[str]], find: Callable[[list[str]], Ids]) -> Ids:
    owners = np.repeat(np.arange(len(candidates)), [len(names) for names in candidates])
    nodes = find([name for names in candidates for name in names])
    matched, first = np.unique(owners[nodes != MISSING], return_index=True)
    found = np.full(len(candidates), MISSING, np.int32)
    found[matched] = nodes[nodes != MISSING][first]
    return found


_BATCH = 50_000


@dataclass
class Category:
    topic: str
    seeds: int = 0
    matches: dict[Level, list[Ids]] = field(default_factory=lambda: defaultdict(list))
    """The nodes of the seeds that matched, batch by batch."""
    term_counts: Counter[str] = field(default_factory=Counter)

    def matched(self, level: Level) -> int:
        return sum(map(len, self.matches[level]))

    def nodes(self, level: Level) -> Ids:
        return np.unique(np.concatenate(self.matches[level]))


def build_categories(
    snapshot: Snapshot, entries: Iterable[CategoryEntry], levels: Sequence[Level]
) -> list[Category]:
    """Match a directory against a snapshot, a batch of entries at a time, in order of topic."""
    categories: dict[str, Category] = {}
    analyser, stream = Analyser(snapshot.summary.language), iter(entries)
    while batch := list(islice(stream, _BATCH)):
        matches = match_entries(snapshot, [entry.url for entry in batch], levels)
        for topic, rows in _rows_by_topic(batch).items():
            category = categories.setdefault(topic, Category(topic))
            category.seeds += len(rows)
            for level, nodes in matches.items():
                category.matches[level].append(nodes[rows][nodes[rows] != MISSING])
            if descriptions := [text for row in rows if (text := batch[row].description)]:
                category.term_counts.update(_term_counts(analyser, descriptions))
    index = TextIndex(snapshot.path)
    for category in categories.values():
        category.term_counts.update(index.term_counts(category.nodes("page")))
    return [categories[topic] for topic in sorted(categories)]


def _rows_by_topic(batch: Sequence[CategoryEntry]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, entry in enumerate(batch):
        rows[entry.category].append(row)
    return rows


def _term_counts(analyser: Analyser, texts: Sequence[str]) -> dict[str, int]:
    counts = analyser.count(pa.array(texts, pa.large_string()))
    return dict(zip(counts.terms, counts.matrix.sum(axis=0).tolist(), strict=True))


logger = logging.getLogger(__name__)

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


def match_seed_sets(
    snapshot: Snapshot, options: RankOptions, jobs: Sequence[RankerTask]
) -> SeedSets:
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
            logger.warning(
                "%s: %d of %d entries match no %s: %s.", path, len(lost), len(entries), level, shown
            )
    return WeightedSeeds(np.array(list(weights.values())), nodes)


def _count_matches(categories: Sequence[Category], level: Level) -> list[CategoryMatch]:
    matches = [CategoryMatch(c.topic, level, c.seeds, c.matched(level)) for c in categories]
    if empty := [match.topic for match in matches if not match.matched]:
        logger.warning(
            "skipped the categories of which no seed matches a %s: %s.", level, _some(empty)
        )
    return matches


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_IN_A_MESSAGE
    return ", ".join(names[:_NAMES_IN_A_MESSAGE]) + (f" and {more:,} more" if more > 0 else "")
