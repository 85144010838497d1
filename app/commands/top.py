"""``top``: list the top nodes under a score."""

import logging

from ..common import Common, Count, Format
from ..output import print_ranked, print_records
from .selection import AtLevel, By, InRun, OnTopic, OverLinks

logger = logging.getLogger(__name__)


def top(
    *,
    by: By = "pagerank",
    level: AtLevel = "page",
    topic: OnTopic = None,
    links: OverLinks = None,
    n: Count = 20,
    contains: str = "",
    internal: bool = False,
    run: InRun = None,
    format: Format = "table",
    common: Common = Common(),
) -> None:
    """List the top pages, sections, hosts or domains.

    Example: anchorrank top --by content-pagerank --internal -n 10

    Args:
        contains: Show only the nodes whose name contains this text.
        internal: Show only live pages on the crawled hosts.
    """
    from ...pipeline.results.catalog import find_ranking
    from ...pipeline.results.top import top

    workspace = common.open()
    ranking = find_ranking(workspace, by, level, topic=topic, links=links, run=run)
    found = top(
        workspace,
        by,
        level,
        topic=topic,
        links=links,
        n=n,
        contains=contains,
        run=run,
        internal=internal,
    )
    if not ranking.edges:
        logger.warning("the %s graph has no edges, so its scores are meaningless.", level)
    if links is None and ranking.links != "all":
        logger.info("These scores count only %s links.", ranking.links)
    if run is None and ranking.snapshot_id < max(workspace.snapshot_ids(), default=0):
        logger.info(
            "These scores are of snapshot %d, and there is a newer one. See %s",
            ranking.snapshot_id,
            common.command("status"),
        )
    if format == "table":
        print_ranked(found)
    else:
        print_records(found, ["rank", "node", "score", "title", "http_status"], format)
