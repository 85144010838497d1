"""A finished recording's index: for each page, its validators and where its body is recorded.

It only saves transfers. Without it, the next crawl downloads those pages in full.
"""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from dataclasses import astuple
from pathlib import Path

from ..targets import Original

_FILE = ".index.sqlite"


def write_index(folder: Path, originals: Iterable[tuple[int, Original]]) -> None:
    (folder / _FILE).unlink(missing_ok=True)
    with closing(sqlite3.connect(folder / _FILE)) as index:
        index.execute("PRAGMA journal_mode = OFF")
        index.execute(
            "CREATE TABLE pages (id INTEGER PRIMARY KEY, recording, file, offset, etag, modified)"
        )
        rows = ((page, *astuple(original)) for page, original in originals)
        index.executemany("INSERT INTO pages VALUES (?, ?, ?, ?, ?, ?)", rows)
        index.commit()


class Index:
    """Looks pages up by the ``id`` of their target. A lost or damaged index holds none."""

    def __init__(self, folder: Path) -> None:
        self._index: sqlite3.Connection | None
        try:
            self._index = sqlite3.connect(
                f"{(folder / _FILE).as_uri()}?mode=ro&immutable=1", uri=True
            )
        except sqlite3.Error:
            self._index = None

    def find(self, page: int) -> Original | None:
        if self._index is None:
            return None
        try:
            row = self._index.execute("SELECT * FROM pages WHERE id = ?", (page,)).fetchone()
        except sqlite3.Error:
            return None
        return Original(*row[1:]) if row else None
