"""Assign one id to each distinct URL of all batches, one range of URLs at a time.

The URLs of each batch are sorted, so its part of a range is a single slice. No task sees more than
one range. An id depends only on the sort order, and not on how the input was divided.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError
from ...storage.io.arrays import Ids, map_array, map_table, write_table
from ..workers import Workers
from .batches import NONE, Batch, Mask
from .id_keys import to_names
from .node_order import NodeOrder, Site
from .scratch import unique_path

URLS_PER_RANGE = 2_000_000
SAMPLING_INTERVAL = 1024
"""One in this many URLs is sampled to find ranges of equal size."""
MAX_URLS = np.iinfo(np.int32).max


@dataclass(frozen=True, slots=True)
class UrlRange:
    """The distinct URLs between two bounds, and the position of each batch's URLs among them."""

    folder: Path
    size: int
    first_site: Site
    last_site: Site
    slice_starts: NDArray[np.int64]

    def table(self) -> pa.Table:
        """Return ``url``, and whether each row is the first of its ``host`` and ``domain``."""
        return map_table(self.folder / "urls.arrow")

    def urls(self, rows: NDArray[np.integer] | None = None) -> pa.Array:
        urls = self.table()["url"].chunk(0)
        return to_names(urls if rows is None else urls.take(rows))


@dataclass(frozen=True, slots=True)
class BatchIds:
    """Where the ids of one batch's URLs are stored: a file, a slice and an offset per range."""

    slices: list[tuple[Path, int, int, int]]

    def load(self) -> Ids:
        """Return the id of each of the batch's URLs. An extra last entry maps NONE to NONE."""
        parts = [map_array(path)[begin:end] + first for path, begin, end, first in self.slices]
        return np.concatenate([*parts, np.array([NONE], np.int32)])


@dataclass(frozen=True, slots=True)
class UrlIds:
    """Every URL that the input mentions, numbered in ``NodeOrder``."""

    ranges: list[UrlRange]

    @property
    def size(self) -> int:
        return sum(each.size for each in self.ranges)

    def of_batch(self, batch: int) -> BatchIds:
        slices = []
        for first, each in self.with_offsets():
            begin, end = each.slice_starts[batch : batch + 2]
            if begin < end:
                slices.append((each.folder / "positions.npy", int(begin), int(end), first))
        return BatchIds(slices)

    def urls(self, selected: Mask) -> Iterator[pa.Array]:
        """Yield the selected URLs, one range at a time."""
        for first, each in self.with_offsets():
            yield each.urls(np.flatnonzero(selected[first : first + each.size]))

    def take(self, ids: ArrayLike) -> pa.Array:
        """Return the URL of each id, or null for NONE."""
        asked = np.asarray(ids)
        distinct, positions = np.unique(asked, return_inverse=True)
        parts = [pa.nulls(int((distinct == NONE).sum()), pa.large_string())]
        for first, each in self.with_offsets():
            begin, end = np.searchsorted(distinct, [first, first + each.size])
            parts += [each.urls(distinct[begin:end] - first)] if begin < end else []
        return pa.concat_arrays(parts).take(positions)

    def groups(self, level: str) -> Ids:
        """Return an ascending number for each URL, which is shared within a host or a domain."""
        starts = np.concatenate([each.table()[level].to_numpy() for each in self.ranges])
        depth = 1 if level == "domain" else 2
        for (_, before), (first, each) in pairwise(self.with_offsets()):
            starts[first] = before.last_site[:depth] != each.first_site[:depth]
        return np.cumsum(starts, dtype=np.int32)

    def with_offsets(self) -> Iterator[tuple[int, UrlRange]]:
        """Yield the first id of each range, and the range."""
        first = 0
        for each in self.ranges:
            yield first, each
            first += each.size


def number_urls(
    batches: Sequence[Batch], order: NodeOrder, scratch: Path, workers: Workers
) -> UrlIds:
    bounds = [None, *_inner_bounds(batches, order), None]
    task = partial(_number_range, batches, order, scratch)
    url_ids = UrlIds(workers.map(task, list(pairwise(bounds)), "Numbering URLs"))
    if url_ids.size > MAX_URLS:
        raise InputError(
            f"the input has {url_ids.size:,} URLs, and a snapshot holds at most {MAX_URLS:,}.",
            "Import a part of it, or a table of links between hosts.",
        )
    return url_ids


def _inner_bounds(batches: Sequence[Batch], order: NodeOrder) -> list[str]:
    """Each bound is a URL of some batch, and not the smallest, so that no range is empty."""
    if sum(batch.url_count for batch in batches) <= URLS_PER_RANGE:
        return []
    sample = [url for batch in batches for url in batch.urls()[::SAMPLING_INTERVAL].to_pylist()]
    sample.sort(key=order.key)
    return list(dict.fromkeys(sample[:: max(1, URLS_PER_RANGE // SAMPLING_INTERVAL)]))[1:]


def _number_range(
    batches: Sequence[Batch], order: NodeOrder, scratch: Path, bounds: tuple[str | None, str | None]
) -> UrlRange:
    slices = [_between(batch.urls(), *bounds, order) for batch in batches]
    urls, positions = order.number(pa.chunked_array(slices))
    site_of, sites = order.sites(urls)
    new_domain = np.array([True, *(one[0] != other[0] for one, other in pairwise(sites))])
    new_host = np.diff(site_of, prepend=-1) > 0

    folder = unique_path(scratch)
    folder.mkdir()
    table = pa.table({"url": urls, "host": new_host, "domain": new_host & new_domain[site_of]})
    write_table(folder / "urls.arrow", table)
    np.save(folder / "positions.npy", positions)
    return UrlRange(folder, len(urls), sites[0], sites[-1], np.cumsum([0, *map(len, slices)]))


def _between(urls: pa.Array, low: str | None, high: str | None, order: NodeOrder) -> pa.Array:
    def position(bound: str) -> int:
        return bisect_left(urls, order.key(bound), key=lambda url: order.key(url.as_py()))

    return urls[0 if low is None else position(low) : len(urls) if high is None else position(high)]
