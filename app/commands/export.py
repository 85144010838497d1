"""``anchorrank export``."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ...pipeline.exports.options import ExportOptions, Subject
from ..common import Common, flags
from ..terminal import err, printable

_ROWS = {"links": "links", "graph": "edges", "scores": "scores", "tensor": "entries"}


def export(
    what: Subject,
    /,
    *,
    output: Annotated[Path, Parameter(alias="-o", metavar="FILE")],
    options: Annotated[ExportOptions, flags("Selection")] = ExportOptions(),
    common: Common = Common(),
) -> None:
    """Write links, the graph, scores, the tensor or a report to a file.

    The file's ending names the format, and a further .gz compresses it.
      links   Every link as found.      .csv .jsonl .parquet
      graph   The ranked edges.         .csv .jsonl .parquet .gexf .graphml
      scores  Every node's scores.      .csv .jsonl .parquet
      tensor  The terms on the links.   .csv .jsonl .parquet .tns
      report  One page to send on.      .html

    Example: anchorrank export graph --level host -o hosts.gexf

    Args:
        what: What to export.
        output: The file to write.
    """
    from ... import pipeline

    exported = pipeline.export(common.open(), what, output, options)
    written = "the report" if exported.rows is None else f"{exported.rows:,} {_ROWS[what]}"
    err.print(printable(f"Wrote {written} to {', '.join(map(str, exported.files))}."))
