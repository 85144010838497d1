"""Every method on the same queries."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from ...pipeline.validation import conformed
from ...progress import Tracker
from ...ranking.arrays import Floats
from ...storage.workspace import Workspace
from ..answering import score
from ..collection import Collection, Version
from ..methods.catalog import served_methods
from ..options import MethodOptions, SearchOptions
from ..query import Query
from .judgments import JudgedQuery, judged_queries
from .measures import measure, paired_p_value
from .trec_files import read_qrels, read_queries, write_run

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
    named = conformed("by", by, tuple[str, ...])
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
