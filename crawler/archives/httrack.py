"""Read what HTTrack notes about a mirror: a comment in each page, and its log of requests."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from ..urls import parse_url

COMMENT_WINDOW = 4096

_COMMENT = re.compile(rb"<!-- Mirrored from (?:https?://)?(\S++) by HTTrack")
_LOG = "hts-cache/new.txt"
_STATUS, _URL, _FILE = 3, 7, 8
# The log has the name that a file had before its type was known.
_TEMPORARY_EXTENSION = re.compile(r"\.[\da-f]++\.delayed$")


@dataclass(frozen=True, slots=True)
class LoggedRequest:
    """``path`` is the file's absolute or relative path on the machine that made the mirror."""

    url: str
    status: int
    path: str


def mirrored_from(page_start: bytes) -> str | None:
    """Return the URL, without its scheme, that a page was saved from."""
    comment = _COMMENT.search(page_start)
    return comment[1].decode(errors="replace") if comment else None


def logged_requests(mirror: Path) -> Iterator[LoggedRequest]:
    """Yield the requests in a mirror's log, or none if it has no log."""
    with suppress(OSError), (mirror / _LOG).open(encoding="utf-8", errors="replace") as log:
        for line in log:
            cells = line.split("\t")
            if len(cells) > _FILE and re.fullmatch("[1-5][0-9][0-9]", cells[_STATUS]):
                path = _TEMPORARY_EXTENSION.sub(".html", unquote(cells[_FILE])).replace("\\", "/")
                if url := parse_url(cells[_URL]) or parse_url(f"http://{cells[_URL]}"):
                    yield LoggedRequest(url, int(cells[_STATUS]), path)
