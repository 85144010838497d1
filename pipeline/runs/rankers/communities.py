"""HITS communities, each labelled with the words of the links to its authorities."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .... import ranking
from ....ranking.arrays import Floats, Integers
from ....ranking.communities import Community
from ....storage.sql.records import Factor, TermScore
from ...graphs import ends
from ...named_nodes import named_nodes
from ...text.analyser import Analyser
from ..assignment import Assignment, NothingToRankError, Outcome

_MEMBERS = 50
_LABELS = 20


def communities(assignment: Assignment) -> Outcome:
    found = ranking.communities(assignment.graph, assignment.options.community_pairs, size=_MEMBERS)
    if not found:
        raise NothingToRankError("its graph has no edges.")
    names = assignment.snapshot.names(assignment.job.level)
    labels = _labels(assignment, found)
    factors = [
        Factor(
            factor=number,
            weight=community.strength,
            terms=terms,
            authorities=named_nodes(names, community.authorities, community.authority_scores),
            hubs=named_nodes(names, community.hubs, community.hub_scores),
        )
        for number, (community, terms) in enumerate(zip(found, labels, strict=True), 1)
    ]
    return Outcome(factors=factors)


def _labels(assignment: Assignment, found: Sequence[Community]) -> list[list[TermScore]]:
    """The most frequent terms of the links from each community's hubs to its authorities."""
    analyser = Analyser(
        assignment.snapshot.summary.language, stop_words=assignment.options.stop_word
    )
    votes: list[Counter[str]] = [Counter() for _ in found]
    for links in _links_among(assignment, found):
        words = analyser.count_words(links["anchor"])
        sources, targets = links["source"].to_numpy(), links["target"].to_numpy()
        for community, counter in zip(found, votes, strict=True):
            hubs = _scores_of(sources, community.hubs, community.hub_scores)
            authorities = _scores_of(targets, community.authorities, community.authority_scores)
            sums = (hubs * authorities) @ words.matrix.sign()
            counter.update({words.terms[term]: float(sums[term]) for term in np.flatnonzero(sums)})
    return [_leading_terms(counter, analyser) for counter in votes]


def _links_among(assignment: Assignment, found: Sequence[Community]) -> Iterator[pa.Table]:
    """``source`` and ``target`` at the job's level, and each distinct ``anchor`` between them."""
    snapshot, level = assignment.snapshot, assignment.job.level
    hubs = np.concatenate([community.hubs for community in found])
    authorities = np.concatenate([community.authorities for community in found])
    for part in snapshot.anchors.scan(["source", "target", "anchor", "boilerplate"]):
        sources, targets = (ends(snapshot, part, end, level) for end in ("source", "target"))
        kept = np.isin(sources, hubs) & np.isin(targets, authorities) & (sources != targets)
        if assignment.options.skip_boilerplate:
            kept &= ~part["boilerplate"].to_numpy()
        links = pa.table({"source": sources, "target": targets, "anchor": part["anchor"]})
        links = links.filter(kept)
        # An anchor that is only a URL would label every community "https".
        worded = pc.invert(pc.match_substring_regex(links["anchor"], r"^(\w+://|www\.)\S*$"))
        yield links.filter(worded).group_by(links.column_names, use_threads=False).aggregate([])


def _scores_of(nodes: Integers, members: Integers, scores: Floats) -> Floats:
    """The score of each of ``nodes`` that is a member, and 0 for the others."""
    order = np.argsort(members)
    places = order[np.searchsorted(members, nodes, sorter=order).clip(max=len(members) - 1)]
    return np.where(members[places] == nodes, scores[places], 0.0)


def _leading_terms(votes: Counter[str], analyser: Analyser) -> list[TermScore]:
    """The forms of a word count together, under the most frequent. Scores are shares of all."""
    stems: Counter[str] = Counter()
    spellings: dict[str, str] = {}
    for word, weight in sorted(votes.items(), key=lambda vote: (-vote[1], vote[0])):
        stem = analyser.stem(word)
        stems[stem] += weight
        spellings.setdefault(stem, word)
    total = votes.total()
    return [TermScore(spellings[stem], n / total) for stem, n in stems.most_common(_LABELS)]
