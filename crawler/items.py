"""The records that the spider and the archive readers hand to the snapshot builder."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

PAGE_HEADERS = ("content_type", "robots", "link", "refresh", "language")
"""The fields of a response and of a ``Revisit`` that hold the headers which affect a page."""

GUESS_MESSAGES = {
    "wayback-url": (
        "Captures with a Wayback-style URL ({count:,}) were read under their original URL and "
        "capture date. Use --exact-urls to keep the URLs as they are."
    ),
    "missing-scheme": "Records whose URL has no scheme ({count:,}) were read as http:// URLs.",
}
"""What to tell the user about each value of ``Capture.guess``."""


@dataclass(frozen=True, slots=True)
class Page:
    """One HTML document.

    Links are held as three parallel sequences, so that no object is made per link. They are in
    document order with frames last, and include repeats. ``flags`` holds one ``LinkFlag`` byte
    per link. ``dropped`` counts, by reason, the elements that gave no link.
    """

    title: str
    text: str
    targets: list[str]
    anchors: list[str]
    flags: bytes
    canonical: str | None = None
    refresh: str | None = None
    dropped: dict[str, int] = field(default_factory=dict)
    noindex: bool = False
    language: str = ""
    """The primary subtag of the declared language, such as ``de`` for ``de-AT``, or empty."""
    media: str = ""
    """The sources of its images, videos and other media as written, each after a separator."""


@dataclass(frozen=True, slots=True)
class Capture:
    """One response for one URL: a page, a redirect, an error or something that is not HTML.

    ``time`` is in microseconds since 1970, and 0 if the archive gives no valid date. Revisits
    refer to a capture by its normalised payload ``digest`` or by its ``record_id``. ``position``
    locates the record within its split.
    """

    url: str
    time: int
    status: int
    digest: str
    position: int
    page: Page | None = None
    redirect: str | None = None
    record_id: str = field(default="", compare=False)
    is_fallback: bool = False
    """It counts only if the URL has no other capture, as a redirect to the same URL does."""
    listed: Sequence[str] = ()
    """The page URLs in the body, if it is a sitemap."""
    guess: str = ""
    """A key of ``GUESS_MESSAGES``, if ``url`` is not the URL that the record states."""


@dataclass(frozen=True, slots=True)
class Revisit:
    """A URL that returned the same payload as another capture, which is its original.

    If it has a ``content_type``, that and the fields after it are its own HTTP headers.
    """

    url: str
    time: int
    digest: str
    refers_to: str
    refers_to_time: int = 0
    refers_to_record: str = ""
    content_type: str = ""
    robots: str = ""
    link: str = ""
    refresh: str = ""
    language: str = ""


@dataclass(frozen=True, slots=True)
class Skipped:
    """A record that was left out for ``reason``, with its URL and time if they are known.

    If the file is broken, ``damage`` is a sentence for the user that names the file and the place.
    """

    reason: str
    damage: str | None = None
    url: str = field(default="", compare=False)
    time: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Recording:
    """The WARC files of one finished crawl, and the crawler's statistics.

    ``name`` sorts by starting time. ``statistics`` is written into the recording as well, so a
    replay reports the same figures.
    """

    name: str
    folder: Path
    statistics: dict[str, int]
