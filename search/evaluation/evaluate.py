"""Running several search methods on the same judged queries."""

import logging
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import NotFoundError
from ...pipeline.validation import coerce_option
from ...progress import Tracker
from ...ranking.arrays import Floats
from ...storage.graph_types import LinkFilter
from ...storage.workspace import Workspace
from ..answers import score
from ..collection import Collection, Version
from ..methods.registry import available_methods
from ..options import MethodOptions, SearchOptions
from ..query import Query
from ..spelling import respelled
from .judgments import JudgedQuery, judged_queries
from .measures import measure, paired_p_value
from .trec_files import read_qrels, read_queries, write_run

logger = logging.getLogger(__name__)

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
    links: LinkFilter | None = None
    """The link filter, if one was given."""


def evaluate(
    workspace: Workspace,
    queries: str | os.PathLike[str],
    qrels: str | os.PathLike[str],
    options: MethodOptions = MethodOptions(),
    *,
    by: Sequence[str] = (),
    runs: str | os.PathLike[str] | None = None,
    links: Sequence[LinkFilter] = (),
) -> list[Evaluation]:
    """Measure search methods against relevance judgments, on the best 1,000 results of each.

    Spelling is corrected as in ``search``. Operators are not read, since judged queries are prose.

    Args:
        queries: A file with an id and a query on each line, or with TREC topics.
        qrels: TREC judgments: a query id, 0, a URL and a grade on each line.
        options: The settings of all methods.
        by: The methods. By default, all that have their data. ``text`` is always included.
        runs: A folder for each method's results in TREC format, as ``<method>.txt`` or, with
            several link filters, as ``<method>.<filter>.txt``.
        links: Link filters to compare, in place of ``options.links``. The result has one row for
            each method and filter.
    """
    grades = read_qrels(Path(qrels))
    texts = read_queries(Path(queries), grades)
    collection = Collection(workspace, Version.of(workspace))
    judged = judged_queries(collection, texts, grades)
    named = coerce_option("by", by, tuple[str, ...])
    filters = dict.fromkeys(
        coerce_option("links", links, tuple[LinkFilter, ...]) or [options.links]
    )
    methods = named or [method.name for method in available_methods(collection)]
    settings = [SearchOptions(**{**asdict(options), "by": name}) for name in (*methods, BASELINE)]
    variants = {
        (s.method, each): replace(s, links=each, literal=True) for s in settings for each in filters
    }
    if not options.literal:
        judged = _with_corrected_spelling(collection, judged)
    measured: dict[tuple[str, LinkFilter | None], Floats] = {}
    missing = []
    with Tracker("Evaluating methods", len(variants)) as tracker:
        for (method, link_filter), variant in variants.items():
            try:
                run = {query.id: _ranked_names(collection, query, variant) for query in judged}
            except NotFoundError:
                if named or link_filter is None or method == BASELINE:
                    raise
                missing.append(f"{method} ({link_filter})")
            else:
                if runs is not None:
                    write_run(Path(runs), method + f".{link_filter}" * (len(filters) > 1), run)
                measures = [measure(run[query.id], query.grades) for query in judged]
                measured[method, link_filter] = np.array(measures)
            tracker.advance()
    if missing:
        logger.warning(
            "these scores are not stored, and are left out: %s. "
            "Compute them with `anchorrank rank --links FILTER`.",
            ", ".join(missing),
        )
    return [
        _summary(method, link_filter, own, measured[BASELINE, link_filter])
        for (method, link_filter), own in measured.items()
    ]


def _with_corrected_spelling(
    collection: Collection, judged: Sequence[JudgedQuery]
) -> list[JudgedQuery]:
    queries = [
        replace(query, text=respelled(query.text, collection.spelling.corrections(query.text)))
        for query in judged
    ]
    if changed := sum(old != new for old, new in zip(judged, queries, strict=True)):
        logger.info(
            "The spelling was corrected in %d of %d queries. Use --literal to keep it as typed.",
            changed,
            len(queries),
        )
    return queries


def _ranked_names(collection: Collection, query: JudgedQuery, options: SearchOptions) -> list[str]:
    """Return a query's results, under the names that its judgments use."""
    scoring = score(Query(collection, query.text, options))
    return query.names(collection, scoring.nodes[scoring.best(DEPTH)])[:DEPTH]


def _summary(method: str, links: LinkFilter | None, own: Floats, baseline: Floats) -> Evaluation:
    ndcg, mean_precision, mrr = own.mean(axis=0).tolist()
    p_ndcg, p_map, p_mrr = (
        [None] * 3 if method == BASELINE else map(paired_p_value, own.T, baseline.T)
    )
    return Evaluation(method, ndcg, mean_precision, mrr, p_ndcg, p_map, p_mrr, len(own), links)
