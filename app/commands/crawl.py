"""``crawl``: fetch and record pages, and build a snapshot from them."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ...crawler.options import CrawlOptions
from ...pipeline.options import SnapshotOptions
from ..common import Cluster, Common, flags
from .import_files import print_snapshot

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
    """Crawl sites, record them and build a snapshot. Run it again to resume an interrupted crawl.

    Example: anchorrank crawl example.org --max-pages 500 --contact you@example.org

    Args:
        url: URLs or host names to start from.
    """
    from ...pipeline.steps.crawl import collect_seeds, crawl

    urls = collect_seeds(url, seeds, required=not options.spider)
    print_snapshot(crawl(common.open(), urls, options, snapshot=snapshot, cluster=cluster), common)
