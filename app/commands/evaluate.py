"""``evaluate``: the search methods against relevance judgments."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ...search.options import CommonOptions, MethodOptions
from ...storage.graph_types import LinkFilter
from ..common import Common, Format, flags
from ..output import print_records

_COLUMNS = ["method", "ndcg_at_10", "map", "mrr_at_10", "p_ndcg_at_10", "p_map", "p_mrr_at_10"]


def evaluate(
    queries: Path,
    qrels: Path,
    /,
    *,
    by: Annotated[tuple[str, ...], Parameter(metavar="METHOD")] = (),
    runs: Annotated[Path | None, Parameter(metavar="DIR")] = None,
    links: tuple[LinkFilter, ...] = (),
    options: Annotated[CommonOptions, flags("Methods")] = CommonOptions(),
    format: Format = "table",
    common: Common = Common(),
) -> None:
    """Measure the search methods against judgments, each with a paired t-test against text.

    Example: anchorrank evaluate queries.tsv qrels.txt --runs runs

    Args:
        queries: A file with an id and a query on each line, or with TREC topics.
        qrels: TREC judgments: the query's id, 0, a URL and a grade on each line.
        by: A method to measure. Can be repeated. By default, all methods are measured.
        runs: Write each method's results to METHOD.txt in this folder, in TREC format.
        links: The links that count in base sets and stored scores. Repeat it to compare filters.
    """
    from ...search.evaluation.evaluate import evaluate

    settings = MethodOptions(**asdict(options))
    found = evaluate(common.open(), queries, qrels, settings, by=by, runs=runs, links=links)
    print_records(found, [*_COLUMNS, "links"] if links else _COLUMNS, format)
