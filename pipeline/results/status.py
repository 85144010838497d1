"""The state of a workspace."""

from dataclasses import dataclass

from ...storage.snapshot.summary import read_summary
from ...storage.sql import run_queries
from ...storage.sql.database import NothingRankedError, reading
from ...storage.sql.records import Run
from ...storage.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class Status:
    """The newest snapshot, and the newest run."""

    pages: int
    """Distinct URLs with HTML, before folding."""
    links: int
    """Every link found on those pages, or every accepted row of a link table."""
    hosts: int
    dropped: dict[str, int]
    """What was left out, by reason."""
    crawled_hosts: int
    """The hosts with a fetched page; the others are only linked to."""
    domains: int
    nodes: int
    """Page-level nodes: after folding, and with the targets that were never fetched."""
    edges: int
    partial: bool
    """Whether a damaged file was read only in part."""
    crawl: dict[str, int]
    """What the crawler counted; empty for files from elsewhere."""
    snapshot_id: int
    created: str
    sources: list[str]
    ranked_snapshot_id: int | None
    """The snapshot that the latest scores belong to."""
    run: Run | None


def status(workspace: Workspace) -> Status:
    """Describe the newest snapshot and the newest run."""
    ranked, run = _newest_run(workspace)
    # With no snapshot, asking for one raises the error that says how to make it.
    number = max(workspace.snapshot_ids(), default=0) or workspace.snapshot().id
    summary = read_summary(workspace.snapshots / str(number))
    return Status(
        pages=summary.pages,
        links=summary.links,
        hosts=summary.hosts,
        dropped=summary.dropped,
        crawled_hosts=summary.crawled_hosts,
        domains=summary.domains,
        nodes=summary.nodes,
        edges=summary.edges,
        partial=summary.partial,
        crawl=summary.crawl,
        snapshot_id=number,
        created=summary.created,
        sources=summary.sources,
        ranked_snapshot_id=ranked,
        run=run,
    )


def _newest_run(workspace: Workspace) -> tuple[int | None, Run | None]:
    try:
        with reading(workspace) as connection:
            newest = max(run_queries.run_ids(connection), default=0)
            runs = run_queries.read_runs(connection, newest)
            return run_queries.ranked_snapshot_id(connection), next(iter(runs), None)
    except NothingRankedError:
        return None, None
