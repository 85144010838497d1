"""Which host links to which."""

from collections.abc import Sequence

from ...storage.sql.database import reading
from ...storage.sql.records import HostLink
from ...storage.sql.run_queries import ranked_snapshot_id
from ...storage.sql.score_queries import read_host_links
from ...storage.workspace import Workspace
from .catalog import check_counts


def host_links(
    workspace: Workspace, n: int = 0, *, among: Sequence[str] | None = None
) -> list[HostLink]:
    """The ``n`` heaviest in the ranked snapshot, or all; if asked, only ``among`` some hosts."""
    check_counts(n=n)
    with reading(workspace) as connection:
        snapshot_id = ranked_snapshot_id(connection)
        return [] if snapshot_id is None else read_host_links(connection, snapshot_id, n, among)
