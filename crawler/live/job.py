"""Everything that a shard of a crawl needs to know, in a form that can be sent to it."""

from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import URL

from ..options import CrawlOptions


@dataclass(frozen=True, slots=True)
class Job:
    """The hosts whose fingerprint leaves the remainder ``shard`` when divided by ``shards``.

    ``credentials`` maps an origin to its ``Authorization`` header, and ``database`` may hold a
    password, so a job travels through pipes and is never written down.
    """

    name: str
    folder: Path
    options: CrawlOptions
    seed_hosts: frozenset[str] = field(repr=False)
    credentials: dict[str, str] = field(repr=False)
    database: URL | None = field(repr=False)
    earlier: tuple[Path, ...] = ()
    """The recordings that revisits may refer to, the most promising first."""
    shard: int = 0
    shards: int = 1
    remote: bool = False
    """Whether it runs away from the process that leads the crawl."""

    @property
    def draft(self) -> Path:
        """The recording, until it is finished."""
        return self.folder / "recording"

    @property
    def lock(self) -> Path:
        """Held by the process that runs the shard."""
        return self.folder / f"shard-{self.shard}.lock"
