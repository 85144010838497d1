"""``import``: build a snapshot from files."""

from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ...pipeline.inputs.options import TableOptions
from ...pipeline.options import SnapshotOptions
from ..common import Cluster, Common, flags

if TYPE_CHECKING:
    from ...storage.snapshot.snapshot import Snapshot


def import_(
    *file: str,
    append: bool = False,
    include: Annotated[tuple[str, ...], Parameter(metavar="PATTERN")] = (),
    exclude: Annotated[tuple[str, ...], Parameter(metavar="PATTERN")] = (),
    cluster: Cluster = None,
    snapshot: Annotated[SnapshotOptions, flags("Snapshot")] = SnapshotOptions(),
    columns: Annotated[TableOptions, flags("Link tables")] = TableOptions(),
    common: Common = Common(),
) -> None:
    """Build a snapshot from archives (WARC, ARC, WACZ, WAT, HAR), HTML folders or link tables.

    Example: anchorrank import crawl.warc.gz more-archives/ --since 2011 --until 2011

    Args:
        file: Files, folders, or URLs such as s3://bucket/crawl.
        append: Add the files to those of the latest snapshot, which are read again.
        include: Import only the pages whose URL matches one of these regular expressions.
        exclude: Leave out the pages whose URL matches one of these regular expressions.
    """
    from ...pipeline.steps.ingest import import_files

    built = import_files(
        common.open(),
        file,
        snapshot,
        tables=columns,
        cluster=cluster,
        include=include,
        exclude=exclude,
        append=append,
    )
    print_snapshot(built, common)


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
