"""Every method on the same queries.

Judgments joined to their queries, and to the nodes of a snapshot.

The measures of one ranked list, as trec_eval defines them, and a paired test.
"""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from scipy.special import stdtr

from ...errors import InputError
from ...pipeline.validation import coerce_option
from ...progress import Tracker
from ...ranking.arrays import Floats, Integers
from ...storage.snapshot.url_store import MISSING
from ...storage.workspace import Workspace
from ..collection import Collection, Version
from ..methods.registry import served_methods
from ..node_lookup import look_up_node
from ..options import MethodOptions, SearchOptions
from ..query import Query
from ..searcher import score
from .trec_files import as_field, read_qrels, read_queries, write_run

CUTOFF = 10
_DISCOUNTS = 1 / np.log2(np.arange(CUTOFF) + 2)


def measure(ranked: Sequence[str], grades: Mapping[str, int]) -> tuple[float, float, float]:
    """NDCG@10, average precision and reciprocal rank@10. A grade above 0 is relevant."""
    ideal = sorted((grade for grade in grades.values() if grade > 0), reverse=True)
    gains = [max(grades.get(name, 0), 0) for name in ranked]
    ranks = np.flatnonzero(gains) + 1
    if not len(ranks):
        return 0.0, 0.0, 0.0
    return (
        _discounted(gains) / _discounted(ideal),
        float((np.arange(1, len(ranks) + 1) / ranks).sum()) / len(ideal),
        1 / int(ranks[0]) if ranks[0] <= CUTOFF else 0.0,
    )


def _discounted(gains: list[int]) -> float:
    return float(_DISCOUNTS[: len(gains)] @ gains[:CUTOFF])


def paired_p_value(first: Floats, second: Floats) -> float | None:
    """Student's two-sided paired t-test; None for a single query."""
    differences = first - second
    if len(differences) < 2:
        return None
    error = differences.std(ddof=1) / np.sqrt(len(differences))
    if error == 0:
        return 0.0 if differences.any() else 1.0
    return float(2 * stdtr(len(differences) - 1, -abs(differences.mean()) / error))


logger = logging.getLogger(__name__)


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
        logger.warning("%s: %s.", what, _some(names))


def _some(names: list[str]) -> str:
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return ", ".join(names[:3]) + more


DEPTH = 1000
BASELINE = "text"


@dataclass(frozen=True, slots=True)
class Evaluation:
    """A method's means over the queries, each with the p-value of a paired test against text."""

    method: str
    ndcg_at_10: float
    map: float
    mrr_at_10: float
    p_ndcg_at_10: float | None
    p_map: float | None
    p_mrr_at_10: float | None
    queries: int


def evaluate(
    workspace: Workspace,
    queries: str | os.PathLike[str],
    qrels: str | os.PathLike[str],
    options: MethodOptions = MethodOptions(),
    *,
    by: Sequence[str] = (),
    runs: str | os.PathLike[str] | None = None,
) -> list[Evaluation]:
    """Measure search methods against relevance judgments, on the best 1,000 results of each.

    Args:
        queries: A file with an id and a query on each line, or of TREC topics.
        qrels: TREC judgments: query id, 0, URL and grade on each line.
        options: The settings of all methods.
        by: The methods; by default all that have their data. ``text`` is always among them.
        runs: A folder for each method's results, as ``<method>.txt`` in TREC format.
    """
    texts, grades = read_queries(Path(queries)), read_qrels(Path(qrels))
    collection = Collection(workspace, Version.of(workspace))
    judged = judged_queries(collection, texts, grades)
    named = coerce_option("by", by, tuple[str, ...])
    asked = named or [method.name for method in served_methods(collection)]
    settings = [SearchOptions(**{**asdict(options), "by": name}) for name in (*asked, BASELINE)]
    contenders = {each.method: each for each in settings}
    measured = {}
    with Tracker("Evaluating methods", len(contenders)) as tracker:
        for name, each in contenders.items():
            run = {query.id: ranked_names(collection, query, each) for query in judged}
            if runs is not None:
                write_run(Path(runs), name, run)
            measured[name] = np.array([measure(run[query.id], query.grades) for query in judged])
            tracker.advance()
    return [_summary(name, measured) for name in measured]


def ranked_names(collection: Collection, query: JudgedQuery, options: SearchOptions) -> list[str]:
    """A query's results, under the names that its judgments know them by."""
    scoring = score(Query(collection, query.text, options))
    return query.names(collection, scoring.nodes[scoring.best(DEPTH)])[:DEPTH]


def _summary(method: str, measured: Mapping[str, Floats]) -> Evaluation:
    own, baseline = measured[method], measured[BASELINE]
    means = own.mean(axis=0).tolist()
    tests = [None] * 3 if method == BASELINE else list(map(paired_p_value, own.T, baseline.T))
    return Evaluation(method, means[0], means[1], means[2], tests[0], tests[1], tests[2], len(own))
