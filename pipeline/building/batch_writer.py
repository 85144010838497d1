"""Collect captures into batches, without keeping a Python object for each link."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...crawler.items import Capture, Page
from ...crawler.live.policy.soft_404 import ErrorPages
from ...crawler.url_normaliser import split_parameters
from ...storage.snapshot.url_store import hash_strings
from .batches import CAPTURES, Batch, RowKind, capture_table, replace_column, write_batch
from .capture_filter import CaptureFilter, Period
from .hashing import fingerprint
from .node_order import NodeOrder
from .packed_pages import PackedPage, PagePacker
from .spellings import path_hashes
from .split_reader import PackedCapture

LINKS_PER_CHUNK = 20_000
BYTES_PER_BATCH = 96 << 20

_INDEX_PAGE = "index.html"
_NO_PAGE = PagePacker().pack(Page("", "", [], [], b""))._replace(content=0)


@dataclass(frozen=True, slots=True)
class BatchSettings:
    """What a worker needs to turn its input into batches."""

    scratch: Path
    order: NodeOrder
    exact_urls: bool = False
    capture_filter: CaptureFilter = field(default_factory=CaptureFilter)
    error_pages: ErrorPages | None = None


class BatchWriter:
    """Writes captures into batches, with separate batches for each period."""

    def __init__(self, settings: BatchSettings) -> None:
        self._settings = settings
        self._periods: dict[Period, _PeriodWriter] = {}

    def needs_page(self, packed: PackedCapture) -> bool:
        """Whether a capture is selected, and does not repeat a page of the open batch."""
        capture, selection = packed.capture, self._settings.capture_filter
        if not selection.accepts(capture.url, capture.time):
            return False
        writer = self._periods.get(selection.period(capture.time))
        return writer is None or packed.key not in writer.known

    def add(self, packed: PackedCapture) -> None:
        period = self._settings.capture_filter.period(packed.capture.time)
        if period not in self._periods:
            self._periods[period] = _PeriodWriter(self._settings, period)
        self._periods[period].add(packed)

    def finish(self) -> list[Batch]:
        return [batch for writer in self._periods.values() for batch in writer.finish()]


class _PeriodWriter:
    """Moves captures into Arrow a few pages at a time, and writes a batch when it is full."""

    def __init__(self, settings: BatchSettings, period: Period) -> None:
        self._settings, self._period = settings, period
        self._packer = PagePacker()
        self._written: list[Batch] = []
        self._pending: list[dict[str, object]] = []
        self._pending_pages: list[PackedPage] = []
        self._pending_size = 0
        self._captures: list[pa.RecordBatch] = []
        self._links: list[pa.Table] = []
        self._sitemap_entries: list[pa.Array] = []
        self._times: list[int] = []
        self._bytes = 0
        self.known: dict[bytes, int] = {}

    def add(self, packed: PackedCapture) -> None:
        capture, page, time = packed.capture, packed.page, packed.capture.time
        soft_404 = page is not None and self._is_soft_404(capture.url, page)
        if soft_404:
            page = None
        elif page and not capture.is_fallback:
            self.known[packed.key] = len(self._times)
        elif not capture.is_fallback and (row := self.known.get(packed.key)) is not None:
            # The row with the page takes the later time, and this row without one the earlier.
            time, self._times[row] = sorted((time, self._times[row]))
        if capture.listed:
            self._sitemap_entries.append(pa.array(capture.listed, pa.large_string()))
            self._bytes += self._sitemap_entries[-1].nbytes
        self._times.append(time)
        self._pending.append(self._row(capture, page) | {"soft_404": soft_404})
        self._pending_pages.append(page := page or _NO_PAGE)
        # A capture, or 100 bytes of compressed text, takes about as much memory as a link.
        self._pending_size += 1 + len(page.flags) + len(page.text) // 100 + len(capture.listed)
        if self._pending_size >= LINKS_PER_CHUNK:
            self._convert()
            if self._bytes >= BYTES_PER_BATCH:
                self._write()

    def finish(self) -> list[Batch]:
        self._convert()
        self._write()
        return self._written

    def _is_soft_404(self, url: str, page: PackedPage) -> bool:
        known = self._settings.error_pages
        return bool(
            known and known.has_one_for(url) and known.matches(url, self._packer.unpack(page))
        )

    def _convert(self) -> None:
        pages = self._pending_pages
        targets = self._packer.column([page.targets for page in pages])
        rows = np.arange(len(self._times) - len(pages), len(self._times), dtype=np.int32)
        links = pa.table(
            {
                "source": np.repeat(rows, [len(page.flags) for page in pages]),
                "target": targets,
                "anchor": self._packer.column([page.anchors for page in pages]),
                "flags": np.frombuffer(b"".join(page.flags for page in pages), np.uint8),
                "weight": pa.nulls(len(targets)),
            }
        )
        captures = pa.RecordBatch.from_pylist(self._pending, CAPTURES)
        self._links.append(links)
        self._captures.append(captures)
        self._bytes += links.nbytes + captures.nbytes
        self._pending, self._pending_pages, self._pending_size = [], [], 0

    def _row(self, capture: Capture, found: PackedPage | None) -> dict[str, object]:
        url, page = capture.url, found or _NO_PAGE
        row: dict[str, object] = {
            "url": url,
            "redirect": capture.redirect or page.refresh,
            "canonical": page.canonical,
            "canonical_is_shorter": _has_fewer_parameters(page.canonical, url),
            "status": capture.status,
            "is_page": found is not None,
            "is_fallback": capture.is_fallback,
            "noindex": page.noindex,
            "has_text": page.has_text,
            "has_own_text": page.has_own_text,
            "payload": fingerprint(capture.digest),
            "content": page.content,
            "media": page.media,
            "title": page.title,
            "text": page.text,
            "language": page.language,
            "dropped": page.dropped,
        }
        if self._settings.exact_urls and found and _may_be_index_page(url):
            return row | _index_page_columns(url, self._packer.unpack(found))
        return row

    def _write(self) -> None:
        if self._times:
            settings, rows = self._settings, pa.Table.from_batches(self._captures).combine_chunks()
            columns = {name: rows[name].chunk(0) for name in rows.column_names}
            columns |= url_columns(columns["url"], settings.order)
            captures = replace_column(capture_table(columns), "time", pa.array(self._times))
            entries = map(sitemap_rows, self._sitemap_entries)
            self._written.append(
                write_batch(
                    settings.scratch,
                    settings.order,
                    pa.concat_tables(self._links),
                    pa.concat_tables([captures, *entries]),
                    self._period,
                )
            )
        self._captures, self._links, self._sitemap_entries, self._times = [], [], [], []
        self.known.clear()
        self._bytes = 0


def url_columns(urls: pa.Array, order: NodeOrder) -> dict[str, pa.Array]:
    """Return the columns of ``CAPTURES`` that are derived from the URL."""
    site_of, sites = order.sites(urls)
    hosts = hash_strings(pa.array([host for _, host in sites], pa.large_string()))
    return {
        "host": pa.array(hosts[site_of]),
        "path": pa.array(path_hashes(urls, order.keep_www)),
        "has_parameters": pc.match_substring_regex(urls, "[?;]"),
    }


def sitemap_rows(urls: pa.Array) -> pa.Table:
    return capture_table({"url": urls, "kind": pa.repeat(RowKind.SITEMAP_ENTRY.value, len(urls))})


def _has_fewer_parameters(canonical: str | None, url: str) -> bool:
    if canonical is None or len(canonical) >= len(url):
        return False
    (path, parameters), (own_path, own_parameters) = map(split_parameters, (canonical, url))
    return path == own_path and set(parameters) < set(own_parameters)


def _may_be_index_page(url: str) -> bool:
    return url.endswith("/") or (url.endswith(f"/{_INDEX_PAGE}") and "?" not in url)


def _index_page_columns(url: str, page: Page) -> dict[str, object]:
    """Describe ``dir/`` and ``dir/index.html`` so that equal documents get an equal ``content``.

    Their payload digests can differ by chunking or compression alone, and their links to
    themselves differ by the name of the index page.
    """
    targets = " ".join(page.targets).replace(f"/{_INDEX_PAGE}", "/")
    return {
        "content": fingerprint("\0".join([page.title, page.text, targets, *page.anchors])),
        "directory": None if url.endswith("/") else url.removesuffix(_INDEX_PAGE),
    }
