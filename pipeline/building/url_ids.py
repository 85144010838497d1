"""One numbering for the URLs of all batches, made range by range.

Each batch's URLs are sorted, so its share of a range is one slice. No task sees more than one
range, and the numbers follow from the order alone: neither batches nor ranges leave a trace.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...errors import InputError
from ...storage.io.arrays import Ids, map_array, map_table, write_table
from ..workers import Workers
from .batches import Batch, fresh_path
from .node_order import NodeOrder, Site

URLS_PER_RANGE = 2_000_000
SAMPLING = 1024
"""One URL in so many is looked at, to find ranges of equal size."""
MOST_URLS = np.iinfo(np.int32).max


@dataclass(frozen=True, slots=True)
class UrlRange:
    """The distinct URLs between two bounds, and where each batch's URLs stand among them."""

    folder: Path
    size: int
    first_site: Site
    last_site: Site
    slice_starts: NDArray[np.int64]

    def table(self) -> pa.Table:
        """``url``, and which rows start a ``host`` or a ``domain``."""
        return map_table(self.folder / "urls.arrow")


@dataclass(frozen=True, slots=True)
class BatchNumbers:
    """Where to find the numbers of one batch's URLs: a file, a slice and an offset per range."""

    slices: list[tuple[Path, int, int, int]]

    def load(self) -> Ids:
        pieces = [map_array(path)[begin:end] + first for path, begin, end, first in self.slices]
        return np.concatenate(pieces)


@dataclass(frozen=True, slots=True)
class Numbering:
    """Every URL that the input mentions, numbered in ``NodeOrder``."""

    ranges: list[UrlRange]

    @property
    def size(self) -> int:
        return sum(each.size for each in self.ranges)

    def of_batch(self, batch: int) -> BatchNumbers:
        slices = []
        for first, each in self._with_offsets():
            begin, end = each.slice_starts[batch : batch + 2]
            if begin < end:
                slices.append((each.folder / "places.npy", int(begin), int(end), first))
        return BatchNumbers(slices)

    def urls(self, chosen: NDArray[np.bool_]) -> Iterator[pa.Array]:
        """The URLs for which ``chosen`` holds, a range at a time."""
        for first, each in self._with_offsets():
            yield each.table()["url"].chunk(0).filter(chosen[first : first + each.size])

    def groups(self, level: str) -> Ids:
        """For each URL, an ascending number that those of one ``host`` or ``domain`` share."""
        starts = np.concatenate([each.table()[level].to_numpy() for each in self.ranges])
        depth = 1 if level == "domain" else 2
        for (_, before), (first, each) in pairwise(self._with_offsets()):
            starts[first] = before.last_site[:depth] != each.first_site[:depth]
        return np.cumsum(starts, dtype=np.int32)

    def _with_offsets(self) -> Iterator[tuple[int, UrlRange]]:
        first = 0
        for each in self.ranges:
            yield first, each
            first += each.size


def number_urls(
    batches: Sequence[Batch], order: NodeOrder, scratch: Path, workers: Workers
) -> Numbering:
    bounds = [None, *_inner_bounds(batches, order), None]
    task = partial(_number_range, batches, order, scratch)
    numbering = Numbering(workers.map(task, list(pairwise(bounds)), "Numbering URLs"))
    if numbering.size > MOST_URLS:
        raise InputError(
            f"the input has {numbering.size:,} URLs, and a snapshot holds {MOST_URLS:,}.",
            "Import a part of it, or a table of links between hosts.",
        )
    return numbering


def _inner_bounds(batches: Sequence[Batch], order: NodeOrder) -> list[str]:
    """Each is a URL of some batch and above the least, so no range is empty."""
    if sum(batch.url_count for batch in batches) <= URLS_PER_RANGE:
        return []
    sample = [url for batch in batches for url in batch.urls()[::SAMPLING].to_pylist()]
    sample.sort(key=order.key)
    return list(dict.fromkeys(sample[:: max(1, URLS_PER_RANGE // SAMPLING)]))[1:]


def _number_range(
    batches: Sequence[Batch], order: NodeOrder, scratch: Path, bounds: tuple[str | None, str | None]
) -> UrlRange:
    slices = [_between(batch.urls(), *bounds, order) for batch in batches]
    urls, places = order.number(pa.chunked_array(slices))
    site_of, sites = order.sites(urls)
    new_domain = np.array([True, *(one[0] != other[0] for one, other in pairwise(sites))])
    new_host = np.diff(site_of, prepend=-1) > 0

    folder = fresh_path(scratch)
    folder.mkdir()
    table = pa.table({"url": urls, "host": new_host, "domain": new_host & new_domain[site_of]})
    write_table(folder / "urls.arrow", table)
    np.save(folder / "places.npy", places)
    return UrlRange(folder, len(urls), sites[0], sites[-1], np.cumsum([0, *map(len, slices)]))


def _between(urls: pa.Array, low: str | None, high: str | None, order: NodeOrder) -> pa.Array:
    def place(bound: str) -> int:
        return bisect_left(urls, order.key(bound), key=lambda url: order.key(url.as_py()))

    return urls[0 if low is None else place(low) : len(urls) if high is None else place(high)]
