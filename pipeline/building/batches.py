"""Captures, collected into batches of bounded size.

A share of the input, on disk, with its URLs numbered among themselves.
"""

import hashlib
import uuid
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...crawler.items import Capture, Page
from ...storage.io.arrays import map_table, write_table
from ...storage.snapshot.page_store import text_compressor
from .node_order import NodeOrder

NONE = -1
"""In a column of ids: no such URL, capture or node."""

URL_COLUMNS = ("url", "redirect", "canonical", "directory")
CAPTURES = pa.schema(
    [
        *((name, pa.large_string()) for name in URL_COLUMNS),
        ("time", pa.int64()),
        ("status", pa.int16()),
        ("digest", pa.int64()),
        ("is_page", pa.bool_()),
        ("title", pa.large_string()),
        ("text", pa.large_binary()),
        ("dropped", pa.map_(pa.string(), pa.int64())),
    ]
)
"""``redirect`` is also a page's meta refresh; ``directory`` is ``dir/`` for ``dir/index.html``."""


@dataclass(frozen=True, slots=True)
class Batch:
    """A folder of three Arrow files, in which every URL is a row number of ``urls``.

    A link's ``source`` is a row of ``captures``, or a URL where the batch is from a link table
    and so has no captures. A column that the input lacks has Arrow's null type and takes no room.
    """

    folder: Path
    from_table: bool
    url_count: int

    def urls(self) -> pa.Array:
        return map_table(self.folder / "urls.arrow")["url"].chunk(0)

    def captures(self) -> pa.Table:
        return map_table(self.folder / "captures.arrow")

    def links(self) -> pa.Table:
        return map_table(self.folder / "links.arrow")


def write_batch(
    scratch: Path, order: NodeOrder, links: pa.Table, captures: pa.Table | None = None
) -> Batch:
    """Put numbers in the place of the URLs in ``links`` and ``captures``, and store both."""
    tables = {"links": links, "captures": CAPTURES.empty_table() if captures is None else captures}
    columns = [("links", "target"), *(("captures", name) for name in URL_COLUMNS)]
    if captures is None:
        columns.append(("links", "source"))
    texts = [tables[table][name].drop_null().cast(pa.large_string()) for table, name in columns]
    urls, ids = order.number(pa.chunked_array([chunk for text in texts for chunk in text.chunks]))
    ends = np.cumsum([len(text) for text in texts])
    for (table, name), present in zip(columns, np.split(ids, ends[:-1]), strict=True):
        numbers = np.full(len(tables[table]), NONE, np.int32)
        numbers[tables[table][name].is_valid().to_numpy()] = present
        place = tables[table].column_names.index(name)
        tables[table] = tables[table].set_column(place, name, pa.array(numbers))

    folder = fresh_path(scratch)
    folder.mkdir()
    for name, content in {**tables, "urls": pa.table({"url": urls})}.items():
        write_table(folder / f"{name}.arrow", content)
    return Batch(folder, captures is None, len(urls))


def fresh_path(scratch: Path) -> Path:
    """A path that is a task's own, even if the same task is run twice."""
    return scratch / uuid.uuid4().hex


def fingerprint(text: str) -> int:
    """64 bits that stand for a digest or a URL in joins; 0 for none."""
    hashed = hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()
    return int.from_bytes(hashed, signed=True) if text else 0


LINKS_PER_CHUNK = 20_000
BYTES_PER_BATCH = 96 << 20
_INDEX_PAGE = "index.html"
_NO_PAGE = Page("", "", [], [], b"")


class CaptureBatches:
    """Takes captures one by one. Their strings move into Arrow a few pages at a time."""

    def __init__(self, scratch: Path, order: NodeOrder) -> None:
        self._scratch, self._order = scratch, order
        self._compress = text_compressor().compress
        self._written: list[Batch] = []
        self._waiting: list[Capture] = []
        self._waiting_size = 0
        self._captures: list[pa.Table] = []
        self._links: list[pa.Table] = []
        self._times: list[int] = []
        self._rows = self._bytes = 0
        self.known: dict[Hashable, int] = {}
        """The row of each page in the open batch, so that a repeat of it need not be parsed."""

    def add(self, capture: Capture) -> None:
        page, time = capture.page or _NO_PAGE, capture.time
        if capture.page:
            self.known[capture.dedup_key] = len(self._times)
        elif (row := self.known.get(capture.dedup_key)) is not None:
            # The page stands for the later of the two, and this bare row for the earlier.
            time, self._times[row] = sorted((time, self._times[row]))
        self._times.append(time)
        self._waiting.append(capture)
        # A capture, or 200 letters of text, take about as much room as a link.
        self._waiting_size += 1 + len(page.targets) + len(page.text) // 200
        if self._waiting_size >= LINKS_PER_CHUNK:
            self._convert()
            if self._bytes >= BYTES_PER_BATCH:
                self._write()

    def finish(self) -> list[Batch]:
        self._convert()
        self._write()
        return self._written

    def _convert(self) -> None:
        pages = [capture.page or _NO_PAGE for capture in self._waiting]
        targets: list[str] = []
        anchors: list[str] = []
        for page in pages:
            targets += page.targets
            anchors += page.anchors
        rows = np.arange(self._rows, self._rows + len(pages), dtype=np.int32)
        links = pa.table(
            {
                "source": np.repeat(rows, [len(page.targets) for page in pages]),
                "target": pa.array(targets, pa.large_string()),
                "anchor": pa.array(anchors, pa.large_string()),
                "flags": np.frombuffer(b"".join(page.flags for page in pages), np.uint8),
                "weight": pa.nulls(len(targets)),
            }
        )
        captures = pa.Table.from_pylist([self._row(each) for each in self._waiting], CAPTURES)
        self._links.append(links)
        self._captures.append(captures)
        self._rows += len(pages)
        self._bytes += links.nbytes + captures.nbytes
        self._waiting, self._waiting_size = [], 0

    def _row(self, capture: Capture) -> dict[str, object]:
        url, page = capture.url, capture.page or _NO_PAGE
        is_index = capture.page and url.endswith(f"/{_INDEX_PAGE}") and "?" not in url
        is_directory = capture.page and url.endswith("/")
        return {
            "url": url,
            "redirect": capture.redirect or page.refresh,
            "canonical": page.canonical,
            "directory": url.removesuffix(_INDEX_PAGE) if is_index else None,
            "status": capture.status,
            "digest": fingerprint(_content(page) if is_index or is_directory else capture.digest),
            "is_page": capture.page is not None,
            "title": page.title,
            "text": self._compress(page.text.encode()),
            "dropped": list(page.dropped.items()),
        }

    def _write(self) -> None:
        if self._rows:
            links, captures = pa.concat_tables(self._links), pa.concat_tables(self._captures)
            captures = captures.set_column(CAPTURES.get_field_index("time"), "time", [self._times])
            self._written.append(write_batch(self._scratch, self._order, links, captures))
        self._captures, self._links, self._times = [], [], []
        self.known.clear()
        self._rows = self._bytes = 0


def _content(page: Page) -> str:
    """What an index page and its directory share if they are the same document.

    Their payload digests can differ by chunking or compression alone, and their links to
    themselves by the name of the index page.
    """
    targets = " ".join(page.targets).replace(f"/{_INDEX_PAGE}", "/")
    return "\0".join([page.title, page.text, targets, *page.anchors])
