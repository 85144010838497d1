"""The topic that a host is coloured by."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np

from ....pipeline.matrices.anchor_tensor import NO_ANCHOR_TEXT
from ....pipeline.results.catalog import list_rankings
from ....pipeline.results.factors import Topic
from ....pipeline.results.highlights import main_topics, preference_order
from ....pipeline.results.vectors import read_vector
from ....storage.workspace import Workspace

Colouring = Literal["categories", "topics"]

COLOURS = 10

_PAGERANKS = ("pagerank", "topic-pagerank")
_CLEAR_LEAD = 1.3
_LEAST_LOADING = 0.1


def label_hosts(workspace: Workspace, hosts: Sequence[str], by: Colouring) -> dict[str, str]:
    """The topic of each of ``hosts`` that clearly has one, for at most ``COLOURS`` topics."""
    labels = (_by_category if by == "categories" else _by_factor)(workspace, hosts)
    largest = dict(Counter(labels.values()).most_common(COLOURS))
    return {host: label for host, label in labels.items() if label in largest}


def _by_category(workspace: Workspace, hosts: Sequence[str]) -> dict[str, str]:
    """A host belongs to a category that ranks it clearly higher than others, and PageRank, do."""
    stored = sorted(list_rankings(workspace), key=preference_order)
    stored = [one for one in stored if one.level == "host" and one.score_name in _PAGERANKS]
    rivals = [one for one in stored if one.links == stored[0].links]
    if not rivals:
        return {}
    nodes = workspace.snapshot(rivals[0].snapshot_id).names("host").ids(hosts)
    scores = np.array([read_vector(workspace, ranking)[nodes] for ranking in rivals])
    second, first = np.sort(np.vstack([scores, np.zeros(len(hosts))]), axis=0)[-2:]
    return {
        hosts[place]: topic
        for place in np.flatnonzero(first > _CLEAR_LEAD * second).tolist()
        if (topic := rivals[scores[:, place].argmax()].topic)
    }


def _by_factor(workspace: Workspace, hosts: Sequence[str]) -> dict[str, str]:
    """A host belongs to the TOPHITS factor that explains most of its links, in or out."""
    loadings = sorted(
        (topic.weight * entry.score, entry.node, _name(topic))
        for topic in main_topics(workspace, 0, size=50)
        for entry in (*topic.authorities, *topic.hubs)
        if entry.score >= _LEAST_LOADING
    )
    strongest = {host: label for _, host, label in loadings}
    return {host: strongest[host] for host in hosts if host in strongest}


def _name(topic: Topic) -> str:
    words = [entry.term for entry in topic.terms if entry.term != NO_ANCHOR_TEXT]
    return ", ".join(words[:2]) or f"factor {topic.factor}"
