"""How a snapshot is built."""

from dataclasses import dataclass

from ..errors import UsageError
from .text.languages import check_language


@dataclass(frozen=True, kw_only=True)
class SnapshotOptions:
    """How pages and links become a snapshot."""

    language: str = "english"
    """The language of the stop words and the stemmer."""
    keep_www: bool = False
    """Count www.example.org and example.org as two hosts."""
    strict: bool = False
    """Fail on a damaged file, instead of reading what is whole."""
    workers: int | None = None
    """How many processes to use. By default one for each core."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "language", check_language(self.language))
        if self.workers is not None and self.workers < 1:
            raise UsageError(f"--workers is {self.workers}.", "Give 1 or more.")
