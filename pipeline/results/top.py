"""The best nodes under a score."""

from ...storage.graph_types import Level, LinkFilter
from ...storage.sql.database import reading
from ...storage.sql.records import RankedNode
from ...storage.sql.score_queries import read_ranks
from ...storage.workspace import Workspace
from .catalog import check_counts, choose_ranking


def top(
    workspace: Workspace,
    by: str = "pagerank",
    level: Level = "page",
    *,
    topic: str | None = None,
    links: LinkFilter | None = None,
    n: int = 20,
    offset: int = 0,
    contains: str = "",
    run: int | None = None,
) -> list[RankedNode]:
    """List the best pages, hosts or domains.

    Args:
        workspace: Where the scores are.
        by: The name of a score.
        level: What was ranked.
        topic: The category, for topic-sensitive PageRank.
        links: The link filter. By default "all", or else the one that was ranked last.
        n: How many nodes; 0 for all, also those that SQL does not keep.
        offset: How many to pass over first.
        contains: Keep only names with this text, in any letter case. Their ranks stay as they are.
        run: The run's number. By default the latest result of this score.
    """
    check_counts(n=n, offset=offset)
    with reading(workspace) as connection:
        ranking = choose_ranking(workspace, connection, by, level, topic, links, run)
        last = min(offset + n, ranking.nodes) if n else ranking.nodes
        if not contains and last <= ranking.stored:
            return read_ranks(connection, ranking, min(offset, last) + 1, last)

    # The files take half a second of imports, which most calls can do without.
    from .vectors import ranked_nodes

    return ranked_nodes(workspace, ranking, offset, last, contains)
