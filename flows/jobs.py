"""What a run is to do. It is the same for a single run, a schedule and the Prefect UI."""

from dataclasses import dataclass
from pathlib import Path

from ..crawler.options import CrawlOptions
from ..pipeline.inputs.options import TableOptions
from ..pipeline.options import SnapshotOptions
from ..pipeline.runs.options import RankOptions


@dataclass(frozen=True)
class Job:
    """What to crawl or import, and how to rank it."""

    sources: tuple[str, ...] = ()
    """URLs or host names to crawl from; archives, link tables or folders to import."""
    seeds: tuple[Path, ...] = ()
    """Lists of further seeds, or category files."""
    crawl: CrawlOptions = CrawlOptions()
    tables: TableOptions = TableOptions()
    snapshot: SnapshotOptions = SnapshotOptions()
    rank: RankOptions = RankOptions()
    cluster: str | None = None
    """The address of a Dask scheduler, or ``local``."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "sources", _each(self.sources))
        object.__setattr__(self, "seeds", tuple(map(Path, _each(self.seeds))))


def _each(given: str | Path | tuple[str | Path, ...]) -> tuple[str, ...]:
    return tuple(map(str, [given] if isinstance(given, str | Path) else given))
