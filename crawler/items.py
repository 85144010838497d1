"""What a recording says about a URL. The spider and every archive reader speak in these."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Page:
    """One HTML document.

    Links are held as three parallel sequences in document order, repeats included, so that no
    object is made per link. ``flags`` holds one ``storage.link_flags.LinkFlag`` byte per link.
    ``dropped`` counts, by reason, the ``<a>`` and ``<area>`` elements that gave no link.
    """

    title: str
    text: str
    targets: list[str]
    anchors: list[str]
    flags: bytes
    canonical: str | None = None
    refresh: str | None = None
    dropped: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Capture:
    """One answer to one URL: a page, a redirect, an error or something that is not HTML.

    ``time`` is in microseconds since 1970, and 0 where the archive gives no valid date.
    Revisits refer to it by its payload ``digest``, which has one spelling, or its ``record_id``.
    ``position`` finds the record again within its piece. Captures of a page that share a
    ``dedup_key`` differ in their time alone.
    """

    url: str
    time: int
    status: int
    digest: str
    position: int
    page: Page | None = None
    redirect: str | None = None
    dedup_key: Hashable = field(default=None, compare=False)
    record_id: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Revisit:
    """A URL that gave the same payload as another capture, named in one or several ways.

    Where it has a ``content_type``, that and ``robots`` are the headers that came with it.
    """

    url: str
    time: int
    digest: str
    refers_to: str
    refers_to_time: int = 0
    refers_to_record: str = ""
    content_type: str = ""
    robots: str = ""


@dataclass(frozen=True, slots=True)
class Skipped:
    """A record that was left out for ``reason``; with ``damage``, because the file is broken.

    ``damage`` is a sentence for the user that names the file and the offset.
    """

    reason: str
    damage: str | None = None


@dataclass(frozen=True, slots=True)
class Recording:
    """The WARC files of one finished crawl, and what the crawler counted on the way.

    ``name`` sorts by starting time. ``statistics`` is written into the recording as well, so a
    replay reports the same figures.
    """

    name: str
    folder: Path
    statistics: dict[str, int]
