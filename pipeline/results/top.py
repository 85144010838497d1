"""List the top nodes under a score."""

from ...storage.graph_types import Level, LinkFilter
from ...storage.sql.database import reading
from ...storage.sql.records import RankedNode
from ...storage.sql.score_queries import read_ranked_pages, read_ranks
from ...storage.workspace import Workspace
from .catalog import check_counts, choose_ranking
from .display import RecordList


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
    internal: bool = False,
) -> list[RankedNode]:
    """List the top pages, sections, hosts or domains.

    ``contains`` and ``internal`` filter the list. Each node keeps the rank that it has
    in the whole ranking.

    Args:
        workspace: The workspace that holds the scores.
        by: The name of a score.
        level: The kind of node that was ranked.
        topic: The category, for ``topic-pagerank`` and ``topic-affinity``.
        links: The link filter. The default is "all", or else the filter that was ranked last.
        n: The number of nodes to return. 0 returns all, including those that SQL does not store.
        offset: The number of nodes to skip first.
        contains: Keep only the names that contain this text, ignoring case.
        run: The number of a run. The default is the latest result of this score.
        internal: Keep only live pages on the crawled hosts, or the nodes that contain one.

    >>> from anchorrank.pipeline import top
    >>> from anchorrank.storage import Workspace
    >>> [(row.rank, row.node) for row in top(Workspace(), level="host", n=1)]
    [(1, 'luckyspin.test')]
    """
    check_counts(n=n, offset=offset)
    with reading(workspace) as connection:
        ranking = choose_ranking(workspace, connection, by, level, topic, links, run)
        last = min(offset + n, ranking.nodes) if n else ranking.nodes
        if not (contains or internal) and last <= ranking.stored:
            read = read_ranked_pages if level == "page" else read_ranks
            if (rows := read(connection, ranking, min(offset, last) + 1, last)) is not None:
                return RecordList(rows)

    # Reading the files takes half a second of imports, which most calls do not need.
    from .vectors import ranked_nodes

    return RecordList(ranked_nodes(workspace, ranking, offset, last, contains, internal=internal))
