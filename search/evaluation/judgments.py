"""Judgments joined to their queries, and to the nodes of a snapshot."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

from ...errors import InputError
from ...ranking.arrays import Integers
from ...storage.snapshot.url_store import MISSING
from ..collection import Collection
from ..finding import look_up_node
from .trec_files import as_field

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class JudgedQuery:
    id: str
    text: str
    grades: Mapping[str, int]
    judged_as: Mapping[int, list[str]]
    """The names that each judged node has in ``grades``: its relevant ones, or else any one."""

    def names(self, collection: Collection, nodes: Integers) -> list[str]:
        """Name results as the judgments do, so that any tool finds the same measures.

        A page that is judged relevant under several URLs, such as ``dir/`` and
        ``dir/index.html``, stands under each of them in a row.
        """
        own = zip(nodes.tolist(), collection.names(nodes), strict=True)
        return [name for node, url in own for name in self.judged_as.get(node) or [as_field(url)]]


def judged_queries(
    collection: Collection, texts: Mapping[str, str], grades: Mapping[str, Mapping[str, int]]
) -> list[JudgedQuery]:
    """The queries that have judgments. Whatever does not join is warned about."""
    if not (shared := [query for query in texts if query in grades]):
        raise InputError(
            f"no query has a judgment: the queries are {_some(list(texts))}, "
            f"and the judgments are for {_some(list(grades))}.",
            "Use the same ids in both files.",
        )
    nodes = {name: _find(collection, name) for query in shared for name in grades[query]}
    if (absent := [name for name in nodes if nodes[name] == MISSING]) == list(nodes):
        raise InputError(
            f"the snapshot has none of the judged pages, which are {_some(absent)}.",
            "The third column of the judgments must hold the URLs or names of its nodes.",
        )
    _warn("queries without judgments are left out", [q for q in texts if q not in grades])
    _warn("judgments without a query are left out", [q for q in grades if q not in texts])
    _warn("judged pages that are not in the snapshot count as not found", absent)
    return [
        JudgedQuery(query, texts[query], grades[query], _judged_as(grades[query], nodes))
        for query in shared
    ]


def _find(collection: Collection, name: str) -> int:
    node = look_up_node(collection.snapshot, name)
    return node if node != MISSING else look_up_node(collection.snapshot, name.replace("%20", " "))


def _judged_as(grades: Mapping[str, int], nodes: Mapping[str, int]) -> dict[int, list[str]]:
    names: dict[int, list[str]] = {}
    for name in sorted(grades, key=grades.__getitem__, reverse=True):
        if nodes[name] not in names or grades[name] > 0:
            names.setdefault(nodes[name], []).append(name)
    return names


def _warn(what: str, names: list[str]) -> None:
    if names:
        log.warning("%s: %s.", what, _some(names))


def _some(names: list[str]) -> str:
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return ", ".join(names[:3]) + more
