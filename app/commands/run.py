"""``run`` and ``demo``: from sources to stored rankings in one command."""

from dataclasses import dataclass
from typing import Annotated

from cyclopts import Parameter

from ...crawler.options import CrawlOptions
from ...flows.jobs import Job
from ...pipeline.inputs.options import TableOptions
from ...pipeline.options import SnapshotOptions
from ...pipeline.runs.options import RankOptions
from ..common import Cluster, Common, flags
from ..terminal import err
from .crawl import Seeds
from .rank import raise_if_failed


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class JobFlags:
    seeds: Seeds = ()
    cluster: Cluster = None
    crawl: Annotated[CrawlOptions, flags("Crawling")] = CrawlOptions()
    tables: Annotated[TableOptions, flags("Link tables")] = TableOptions()
    snapshot: Annotated[SnapshotOptions, flags("Snapshot")] = SnapshotOptions()
    rank: Annotated[RankOptions, flags("Ranking")] = RankOptions()

    def job(self, sources: tuple[str, ...]) -> Job:
        return Job(sources, **vars(self))


def run(*source: str, options: JobFlags = JobFlags(), common: Common = Common()) -> None:
    """Crawl sites or import files, rank their pages and store the scores.

    Examples:
    anchorrank run example.org --max-pages 500
    anchorrank run --seeds sites.txt --topics categories.csv
    anchorrank run links.csv

    Args:
        source: URLs or host names to crawl from; archives, link tables or folders to import.
    """
    _run(options.job(source), common)


def demo(*, common: Common = Common()) -> None:
    """Crawl and rank a small invented web, which is served on this machine.

    Example: anchorrank demo
    """
    from ..demo_web.place import check_place
    from ..demo_web.proxy import serve_demo_web
    from ..demo_web.sites import CATEGORIES, SEEDS, TRUSTED

    check_place(common.open())
    err.print("Crawling an invented web. Nothing leaves this machine.", style="dim")
    with serve_demo_web() as proxy:
        job = Job(
            seeds=(SEEDS,),
            crawl=CrawlOptions(proxy=proxy, delay=0),
            rank=RankOptions(topics=CATEGORIES, trusted=TRUSTED),
        )
        _run(job, common, query="jaguar")


def _run(job: Job, common: Common, query: str | None = None) -> None:
    from ...flows import run
    from ..summary import print_summary

    finished = run(common.open(), job)
    print_summary(finished, common, query)
    raise_if_failed(finished)
