"""``export``: write results to a file."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ...errors import UsageError
from ...pipeline.exports.options import ExportOptions, Subject
from ..common import Common, flags
from ..terminal import err, printable

_ROWS = {"graph": "edges", "tensor": "entries"}


def export(
    what: Subject,
    /,
    *,
    output: Annotated[Path | None, Parameter(alias="-o", metavar="FILE")] = None,
    options: Annotated[ExportOptions, flags("Selection")] = ExportOptions(),
    common: Common = Common(),
) -> None:
    """Write pages, links, the graph, scores, the tensor or a report to a file.

    The file's extension chooses the format. Add .gz to compress it.
      pages   Facts about each page.    .csv .jsonl .parquet
      links   Every link as found.      .csv .jsonl .parquet
      graph   The ranked edges.         .csv .jsonl .parquet .gexf .graphml
      scores  Every node's scores.      .csv .jsonl .parquet
      tensor  The terms on the links.   .csv .jsonl .parquet .tns
      report  A report to send out.     .html

    For the findings, use `anchorrank audit --format csv`.

    Example: anchorrank export pages -o pages.csv

    Args:
        what: What to export.
        output: The file to write. It is required.
    """
    from ... import pipeline

    if output is None:
        example = f"{what}.html" if what == "report" else f"{what}.csv"
        raise UsageError("export needs a file to write.", f"Name one, as in -o {example}.")
    exported = pipeline.export(common.open(), what, output, options)
    written = (
        "the report" if exported.rows is None else f"{exported.rows:,} {_ROWS.get(what, what)}"
    )
    err.print(printable(f"Wrote {written} to {', '.join(map(str, exported.files))}."))
