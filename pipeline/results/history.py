"""A node's rank over time."""

from ...storage.graph_types import Level, LinkFilter
from ...storage.sql.database import reading
from ...storage.sql.records import HistoryPoint
from ...storage.sql.score_queries import read_history, read_series
from ...storage.workspace import Workspace


def node_history(
    workspace: Workspace,
    node: str,
    by: str = "pagerank",
    level: Level = "page",
    *,
    topic: str | None = None,
    links: LinkFilter = "all",
) -> list[HistoryPoint]:
    """A node's place in each run that kept it in SQL, oldest first. Held runs are left out."""
    with reading(workspace) as connection:
        return read_history(connection, [node], read_series(connection, by, level, links, topic))
