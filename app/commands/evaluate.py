"""``evaluate``: the search methods against relevance judgments."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ...search.options import MethodOptions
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
    options: Annotated[MethodOptions, flags("Methods")] = MethodOptions(),
    format: Format = "table",
    common: Common = Common(),
) -> None:
    """Measure the search methods against judgments, each with a paired t-test against text.

    Example: anchorrank evaluate queries.tsv qrels.txt --runs runs

    Args:
        queries: An id and a query on each line, or TREC topics.
        qrels: TREC judgments: the query's id, 0, a URL and a grade on each line.
        by: A method to measure. Can be repeated. By default all.
        runs: Write each method's results to METHOD.txt in this folder, in TREC format.
    """
    from ...search.evaluation.evaluate import evaluate

    found = evaluate(common.open(), queries, qrels, options, by=by, runs=runs)
    print_records(found, _COLUMNS, format)
