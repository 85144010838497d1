"""``history``: show a node's rank in each run or period."""

from typing import Annotated

from cyclopts import Parameter

from ...storage.graph_types import Level
from ..common import Common, Format
from ..output import print_records, print_table
from .selection import By, OnTopic, OverLinks


def history(
    node: str,
    /,
    *,
    by: By = "pagerank",
    level: Annotated[
        Level | None, Parameter(help="The kind of node. By default it is detected from the name.")
    ] = None,
    topic: OnTopic = None,
    links: OverLinks = None,
    n: Annotated[int, Parameter(name="-n", help="Show only the last N runs; 0 shows all.")] = 0,
    format: Format = "table",
    common: Common = Common(),
) -> None:
    """Show the rank and score of a page or a site in each run or period.

    Example: anchorrank history example.org

    Args:
        node: Any URL of a page, or the name of a section, a host or a domain.
    """
    from ...pipeline.results.catalog import check_counts
    from ...pipeline.results.history import history

    check_counts(n=n)
    points = history(common.open(), node, by, level, topic=topic, links=links)[-n:]
    if format != "table":
        columns = ["run_id", "snapshot_id", "finished", "rank", "score", "period"]
        print_records(points, columns, format)
        return
    has_periods = any(point.period for point in points)
    rows = [
        (point.period if has_periods else point.finished, point.run_id, point.rank, point.score)
        for point in points
    ]
    print_table(["period" if has_periods else "finished", "run", "rank", "score"], rows)
