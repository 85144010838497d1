"""``crawl`` and ``import``: the two ways to a snapshot."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ...crawler.options import CrawlOptions
from ...pipeline.inputs.options import TableOptions
from ...pipeline.options import SnapshotOptions
from ..common import Cluster, Common, flags

if TYPE_CHECKING:
    from ...storage.snapshot.snapshot import Snapshot

Seeds = Annotated[
    tuple[Path, ...],
    Parameter(metavar="FILE", help="A list of seeds, or a category file, to start from."),
]


def crawl(
    *url: str,
    seeds: Seeds = (),
    cluster: Cluster = None,
    options: Annotated[CrawlOptions, flags("Crawling")] = CrawlOptions(),
    snapshot: Annotated[SnapshotOptions, flags("Snapshot")] = SnapshotOptions(),
    common: Common = Common(),
) -> None:
    """Crawl, record and build a snapshot. An interrupted crawl goes on where it stopped.

    Example: anchorrank crawl example.org --max-pages 500 --contact you@example.org

    Args:
        url: URLs or host names to start from.
    """
    from ...pipeline.steps.crawl import collect_seeds, crawl

    urls = collect_seeds(url, seeds)
    _announce(crawl(common.open(), urls, options, snapshot=snapshot, cluster=cluster), common)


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

    _announce(import_files(common.open(), file, snapshot, tables=columns, cluster=cluster), common)


def _announce(snapshot: "Snapshot", common: Common) -> None:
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
