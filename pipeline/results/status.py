"""The state of a workspace."""

from dataclasses import dataclass, field

from ...storage.snapshot.summary import read_summary
from ...storage.sql import run_queries
from ...storage.sql.database import NothingRankedError, reading
from ...storage.sql.records import Run
from ...storage.workspace import Workspace
from .display import facts_html, records_html


@dataclass(frozen=True, kw_only=True)
class Status:
    """The newest snapshot and the newest run."""

    pages: int
    """The number of distinct URLs that returned an HTML page, before folding."""
    links: int
    """The number of links on those pages, or of accepted rows in a link table."""
    hosts: int
    dropped: dict[str, int]
    """The number of records and links that were left out, by reason."""
    crawled_hosts: int
    """The number of hosts with a fetched page. The other hosts are only linked to."""
    domains: int
    nodes: int
    """The number of page-level nodes after folding, including targets that were never fetched."""
    edges: int
    partial: bool
    """Whether a damaged file was read only in part."""
    crawl: dict[str, int]
    """The crawler's statistics. It is empty for files from other tools."""
    snapshot_id: int
    created: str
    sources: list[str]
    ranked_snapshot_id: int | None
    """The snapshot that the latest scores belong to."""
    run: Run | None
    folded: dict[str, int] = field(default_factory=dict)
    """The number of URLs that belong to a node with another name, by reason."""
    first_capture: str | None = None
    last_capture: str | None = None
    """The span of time that the snapshot covers, in ISO 8601 and UTC. None if it is unknown."""
    period: str | None = None
    """The year or month that the snapshot was built for."""
    periods: list[str] = field(default_factory=list)
    """The periods of all runs, which ``diff`` accepts in place of run numbers."""

    def _repr_html_(self) -> str:
        facts = {name: value for name, value in vars(self).items() if name != "run"}
        snapshot = facts_html(facts, f"Snapshot {self.snapshot_id}")
        if self.run is None or not self.run.rankers:
            return snapshot
        return snapshot + records_html(self.run.rankers, f"Run {self.run.id}: {self.run.status}")


def status(workspace: Workspace) -> Status:
    """Describe the newest snapshot and the newest run.

    >>> from anchorrank.pipeline import status
    >>> from anchorrank.storage import Workspace
    >>> status(Workspace()).run.status
    'complete'
    """
    ranked, run, periods = _read_runs(workspace)
    # If there is no snapshot, opening one raises the error that says how to create it.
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
        folded=summary.folded,
        first_capture=summary.first_capture,
        last_capture=summary.last_capture,
        period=summary.period,
        periods=periods,
    )


def _read_runs(workspace: Workspace) -> tuple[int | None, Run | None, list[str]]:
    try:
        with reading(workspace) as connection:
            newest = max(run_queries.run_ids(connection), default=0)
            runs = run_queries.read_runs(connection, newest)
            periods = sorted(set(run_queries.run_periods(connection).values()))
            return run_queries.ranked_snapshot_id(connection), next(iter(runs), None), periods
    except NothingRankedError:
        return None, None, []
