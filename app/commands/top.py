"""``top``: the best nodes under a score."""

from ..common import Common, Count, Format
from ..output import print_records
from .selection import AtLevel, By, InRun, OnTopic, OverLinks


def top(
    *,
    by: By = "pagerank",
    level: AtLevel = "page",
    topic: OnTopic = None,
    links: OverLinks = None,
    n: Count = 20,
    contains: str = "",
    run: InRun = None,
    format: Format = "table",
    common: Common = Common(),
) -> None:
    """List the best pages, hosts or domains.

    Example: anchorrank top --by hits-authority --level host -n 10

    Args:
        contains: Show only the nodes whose name has this text.
    """
    from ...pipeline.results.leaders import top

    found = top(common.open(), by, level, topic=topic, links=links, n=n, contains=contains, run=run)
    print_records(found, ["rank", "node", "score"], format)
