"""``anchorrank export``."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ...pipeline.exports.options import ExportOptions, Subject
from ..common import Common, flags
from ..terminal import err, printable


def export(
    what: Subject,
    /,
    *,
    output: Annotated[Path, Parameter(alias="-o", metavar="FILE")],
    options: Annotated[ExportOptions, flags("Selection")] = ExportOptions(),
    common: Common = Common(),
) -> None:
    """Write links, the graph, scores, the tensor or a report to a file.

    Example: anchorrank export graph --level host -o hosts.gexf

    Args:
        what: Every link as found, the ranked edges, the scores, the anchor-text tensor, or a
            report in one HTML file.
        output: Its ending names the format: .csv, .jsonl or .parquet; for the graph also .gexf or
            .graphml; for the tensor also .tns; for the report .html. A further .gz compresses.
    """
    from ... import pipeline

    exported = pipeline.export(common.open(), what, output, options)
    written = "the report" if exported.rows is None else f"{exported.rows:,} rows"
    err.print(printable(f"Wrote {written} to {', '.join(map(str, exported.files))}."))
