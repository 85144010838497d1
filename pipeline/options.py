"""The options for building a snapshot."""

from dataclasses import dataclass

from ..errors import UsageError
from .building.dates import parse_period
from .text.languages import check_language
from .validation import coerce_option


@dataclass(frozen=True, kw_only=True)
class SnapshotOptions:
    """How pages and links become a snapshot."""

    language: str = "english"
    """The language of the stop words and the stemmer."""
    keep_www: bool = False
    """Count www.example.org and example.org as two hosts."""
    strict: bool = False
    """Fail if a file is damaged or a revisit has no original, instead of reading the rest."""
    workers: int | None = None
    """The number of processes to use. The default is one for each core."""
    exact_urls: bool = False
    """Keep each spelling of a URL as its own node. Only redirects, canonicals and identical
    index.html pages are folded."""
    strip_param: tuple[str, ...] = ()
    """Ignore this URL parameter, besides the usual tracking and session parameters."""
    since: str | None = None
    """Import only captures and dated links from this year, month, day or time on."""
    until: str | None = None
    """Import only captures and dated links up to the end of this year, month, day or time."""
    base_url: str | None = None
    """The URL at which a folder of HTML files is served."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "language", check_language(self.language))
        if self.workers is not None and self.workers < 1:
            raise UsageError(f"--workers is {self.workers}.", "Give 1 or more.")
        names = coerce_option("strip_param", self.strip_param, tuple[str, ...])
        object.__setattr__(self, "strip_param", names)
        self._check_parameters()
        for name in ("since", "until"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(value))
        start, end = self.time_range()
        if start is not None and end is not None and start >= end:
            raise UsageError(
                f"--since {self.since} is later than --until {self.until}.", "Swap the two dates."
            )

    def time_range(self) -> tuple[int | None, int | None]:
        """Return the first microsecond to import, and the one after the last. None is no limit."""
        return (
            None if self.since is None else parse_period(self.since, "--since")[0],
            None if self.until is None else parse_period(self.until, "--until")[1],
        )

    def _check_parameters(self) -> None:
        if self.exact_urls and self.strip_param:
            raise UsageError(
                "--exact-urls keeps every parameter, so --strip-param would have no effect.",
                "Leave out one of the two.",
            )
        for name in self.strip_param:
            if not name or any(character in name for character in "=&?#;/, "):
                raise UsageError(
                    f'--strip-param "{name}" is not the name of one parameter.',
                    "Give only the name, and repeat the option for each: "
                    "--strip-param ref --strip-param source.",
                )
