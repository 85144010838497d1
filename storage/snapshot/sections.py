"""Sections: the parts of sites, as a level of nodes between pages and hosts.

Snapshots do not store sections. The default ones follow from the paths of the URLs, and a run that
ranks or defines sections keeps its own copy of them.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from ...errors import WorkspaceError
from ..io.arrays import Ids, map_array, map_table, write_table
from .url_store import MISSING, UrlStore

if TYPE_CHECKING:
    from .snapshot import Snapshot

_PAGES_PER_BATCH = 1 << 18
_MAX_THREADS = 4
# A folder that holds this share of the pages in a site's folders does not tell them apart.
_NEARLY_ALL = 0.99
_INDEX_FILE = r"(?i)/(?:(?:index|default)\.[a-z]{3,5})?$"


class SectionNames(UrlStore):
    """The names of sections. There are few enough to keep them in one Arrow array."""

    def __init__(self, names: pa.Array) -> None:
        self.array = names.cast(pa.large_string())

    def __len__(self) -> int:
        return len(self.array)

    def ids(self, names: Sequence[str] | pa.Array) -> Ids:
        if not isinstance(names, pa.Array | pa.ChunkedArray):
            names = pa.array([name.encode(errors="surrogatepass") for name in names], pa.binary())
        found = pc.index_in(names.cast(pa.large_binary()), self.array.cast(pa.large_binary()))
        return np.array(found.fill_null(MISSING), np.int32)

    def names(self, ids: ArrayLike) -> pa.Array:
        return self.array.take(np.array(ids, np.int64, ndmin=1))


@dataclass(frozen=True, eq=False)
class Sections:
    """A division of a snapshot's pages. Sections are numbered in the order of their first pages."""

    names: SectionNames
    groups: Ids
    """The section of each page node. The pages of a section need not be one range."""

    @classmethod
    def from_labels(cls, labels: NDArray[np.integer], names: pa.Array) -> "Sections":
        """Put page i in the section ``names[labels[i]]``. Equal names are one section."""
        distinct = names.dictionary_encode()
        used = distinct.indices.take(labels).dictionary_encode()
        in_order = distinct.dictionary.take(used.dictionary)
        return cls(SectionNames(in_order), used.indices.to_numpy())


def write_sections(folder: Path, sections: Sections) -> None:
    folder.mkdir()
    write_table(folder / "names.arrow", pa.table({"name": sections.names.array}))
    np.save(folder / "groups.npy", sections.groups)


def read_sections(folder: Path) -> Sections:
    try:
        names = map_table(folder / "names.arrow")["name"].combine_chunks()
        return Sections(SectionNames(names), map_array(folder / "groups.npy"))
    except (OSError, ValueError, EOFError) as error:
        raise WorkspaceError(
            f"the sections in {folder} are missing or damaged.",
            "Restore them from a copy, or run `anchorrank rank` again.",
        ) from error


def find_sections(snapshot: "Snapshot") -> Sections:
    """Divide each host by the first path segment that tells its pages apart.

    Folders that hold nearly the whole site, such as ``/en/stable/``, are skipped. A page that is
    in no further folder belongs to the section of the last skipped folder, or of the host itself.
    """
    starts = snapshot.starts("host")

    def divide(hosts: range) -> tuple[NDArray[np.int64], pa.Array]:
        pages = range(starts[hosts.start], starts[hosts.stop])
        return _divide_hosts(
            snapshot.names("host").names(np.arange(hosts.start, hosts.stop)),
            np.repeat(np.arange(len(hosts)), np.diff(starts[hosts.start : hosts.stop + 1])),
            _path_segments(url_paths(snapshot, pages)),
            snapshot.crawled[pages.start : pages.stop],
        )

    with ThreadPoolExecutor(min(pa.cpu_count(), _MAX_THREADS)) as threads:
        batches = list(threads.map(divide, _host_batches(starts)))
    labels, names = [np.empty(0, np.int64)], [pa.array([], pa.large_string())]
    for batch_labels, batch_names in batches:
        labels.append(batch_labels + sum(map(len, names)))
        names.append(batch_names)
    return Sections.from_labels(np.concatenate(labels), pa.concat_arrays(names))


def url_paths(snapshot: "Snapshot", pages: range) -> pa.Array:
    """The path and query of each page's URL. A node that is named by its host has the path "/"."""
    if snapshot.summary.node_kind != "url":
        return pa.repeat(pa.scalar("/", pa.large_string()), len(pages))
    urls = snapshot.names().names(np.arange(pages.start, pages.stop))
    return pc.replace_substring_regex(urls, "^[^/]*//[^/]*", "", max_replacements=1)


def _host_batches(starts: Ids) -> Iterator[range]:
    cuts = np.searchsorted(starts, np.arange(0, starts[-1], _PAGES_PER_BATCH))
    return (range(*bounds) for bounds in pairwise(sorted({*cuts.tolist(), len(starts) - 1})))


def _path_segments(paths: pa.Array) -> pa.Array:
    """Split paths, so that ``/a``, ``/a/`` and ``/a/index.html?b`` all give ``["", "a"]``."""
    paths = pc.list_element(pc.split_pattern(paths, "?", max_splits=1), 0)
    return pc.split_pattern(pc.replace_substring_regex(paths, _INDEX_FILE, ""), "/")


def _divide_hosts(
    host_names: pa.Array, host_of: NDArray[np.int64], paths: pa.Array, crawled: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], pa.Array]:
    """Each page's section as an index into the returned names. All hosts descend together."""
    segments = paths.flatten().dictionary_encode()
    codes, offsets = segments.indices.to_numpy(), paths.offsets.to_numpy()
    lengths, width = np.diff(offsets), len(segments.dictionary)
    # Links to old versions and other unfetched folders say little about the shape of a site.
    votes = crawled | (np.bincount(host_of, crawled) == 0)[host_of]
    labels, names = host_of.copy(), host_names
    pages = np.arange(len(host_of))
    for depth in count(1):
        pages = pages[lengths[pages] > depth]
        if not len(pages):
            break
        keys = labels[pages] * width + codes[offsets[pages] + depth]
        # A segment names a folder only if some URL continues below it.
        folders = np.unique(keys[lengths[pages] > depth + 1])
        inside = np.isin(keys, folders)
        pages, folder_of = pages[inside], np.searchsorted(folders, keys[inside])
        parents, last = np.divmod(folders, width)
        labels[pages] = len(names) + folder_of
        joined = pc.binary_join_element_wise(
            names.take(parents), segments.dictionary.take(last), pa.scalar("/", pa.large_string())
        )
        names = pa.concat_arrays([names, joined])
        sizes = np.bincount(folder_of, votes[pages], len(folders))
        skipped = (sizes > 0) & (sizes >= _NEARLY_ALL * np.bincount(parents, sizes)[parents])
        pages = pages[skipped[folder_of]]
    return labels, names
