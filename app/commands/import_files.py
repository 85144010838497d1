"""``import``: build a snapshot from files."""

from typing import TYPE_CHECKING, Annotated

from ...pipeline.inputs.options import TableOptions
from ...pipeline.options import SnapshotOptions
from ..common import Cluster, Common, flags

if TYPE_CHECKING:
    from ...storage.snapshot.snapshot import Snapshot


def import_(
    *file: str,
    cluster: Cluster = None,
    snapshot: Annotated[SnapshotOptions, flags("Snapshot")] = SnapshotOptions(),
    columns: Annotated[TableOptions, flags("Link tables")] = TableOptions(),
    common: Common = Common(),
) -> None:
    """Build a snapshot from archives (WARC, ARC, WACZ, WAT) or link tables.

    Example: anchorrank import crawl.warc.gz more-archives/

    Args:
        file: Files, folders, or URLs such as s3://bucket/crawl.
    """
    from ...pipeline.steps.ingest import import_files

    print_snapshot(
        import_files(common.open(), file, snapshot, tables=columns, cluster=cluster), common
    )


def print_snapshot(snapshot: "Snapshot", common: Common) -> None:
    summary = snapshot.summary
    counts = {
        "page": summary.pages,
        "link": summary.links,
        "node": summary.nodes,
        "host": summary.hosts,
    }
    listed = ", ".join(f"{n:,} {name}{'s' * (n != 1)}" for name, n in counts.items() if n)
    print(f"Snapshot {snapshot.id}{' (partial)' * summary.partial}: {listed}.")
    print(f"Next: {common.command('rank')}")
