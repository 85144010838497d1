"""The description of a run, which is the same for ``run``, for a schedule and in the Prefect UI."""

from dataclasses import dataclass, fields, is_dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Literal

from ..crawler.options import CrawlOptions
from ..errors import UsageError
from ..pipeline.inputs.options import TableOptions
from ..pipeline.options import SnapshotOptions
from ..pipeline.runs.options import RankOptions
from ..pipeline.validation import coerce_option

PeriodLength = Literal["year", "month"]


def _as_strings(given: str | Path | tuple[str | Path, ...]) -> tuple[str, ...]:
    return tuple(map(str, [given] if isinstance(given, str | Path) else given))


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
    per: PeriodLength | None = None
    """Make one snapshot and one run for each ``"year"`` or ``"month"`` of the files."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "sources", _as_strings(self.sources))
        object.__setattr__(self, "seeds", tuple(map(Path, _as_strings(self.seeds))))
        if self.per is not None:
            object.__setattr__(self, "per", coerce_option("per", self.per, PeriodLength))


def named_sources(job: Job) -> list[str]:
    """Return everything that the job starts from: its sources, lists of seeds and spider."""
    return [*job.sources, *map(str, filter(None, [*job.seeds, job.crawl.spider]))]


def refuse_unknown_options(given: object, defaults: object = Job()) -> object:
    """Check a job that is given as JSON, in which a misspelt option would be ignored."""
    if isinstance(given, dict) and is_dataclass(defaults):
        known = [field.name for field in fields(defaults)]
        for name, value in given.items():
            if name not in known:
                close = get_close_matches(str(name), known, n=1)
                raise UsageError(
                    f'the job has an unknown option "{name}".',
                    f'Did you mean "{close[0]}"?' if close else f"It takes: {', '.join(known)}.",
                )
            refuse_unknown_options(value, getattr(defaults, name))
    return given
