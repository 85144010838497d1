"""Find the archives of an import in the extraction cache, by the digests of their files."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...crawler.archives.archive import Archive
from ...crawler.archives.reader import Split
from ...storage.extraction_cache import ExtractionCache, rule_version
from ...storage.io.locations import is_remote
from ...storage.io.packs import PackIndex, key_of
from ..workers import Workers
from .scratch import SharedArrays

RULES = rule_version(
    [
        *("crawler/archives", "crawler/html", "crawler/items.py", "crawler/urls.py"),
        *("pipeline/building", "storage/graph_types.py", "storage/io"),
        "storage/snapshot/page_store.py",
    ],
    ["ada-url", "brotli", "frostwork", "isal", "selectolax", "zstandard"],
)
"""The version of all that turns an archive's bytes into packed pages."""

Stamp = tuple[int, int]


@dataclass(frozen=True, slots=True)
class CachedSplit:
    """A split, and the pack in which its pages are cached.

    The list of its records is cached too if it has a ``stamp``, which is the size and modification
    time that its file had when its digest was taken. A remote file or a folder has no digest.
    """

    split: Split
    pack: Path
    stamp: Stamp | None
    is_writable: bool
    _index: SharedArrays

    @property
    def size(self) -> int:
        return self.split.size

    @property
    def is_unchanged(self) -> bool:
        return self.stamp is not None and self.stamp == _stamp(self.split.location)

    def all_pages(self) -> PackIndex:
        """Return the index of the pages that earlier imports cached, from any archive."""
        return PackIndex(self._index["paths"], self._index["prefixes"], self._index["places"])


def locate_splits(
    cache: ExtractionCache,
    splits: Sequence[Split],
    scratch: Path,
    workers: Workers,
    *,
    is_writable: bool,
) -> list[CachedSplit]:
    """Give each split its place in the cache. A file that was only moved or copied keeps it."""
    if not splits:
        return []
    locations = dict.fromkeys(s.location for s in splits if s.archive.is_self_contained)
    files = [name for name in locations if not is_remote(name)]
    digests = dict(zip(files, workers.map(_digest, files, "Checking archives"), strict=True))
    index = PackIndex.of(sorted(cache.archives.glob("*/*.pack")))
    arrays = SharedArrays.save(
        scratch, paths=index.paths, prefixes=index.prefixes, places=index.places
    )
    located = []
    for split in splits:
        identity, stamp = digests.get(split.location, (str(split.archive.stored), None))
        folder = cache.archives / _folder_name(split.archive, identity)
        pack = folder / f"{split.start}-{split.end}.pack"
        located.append(CachedSplit(split, pack, stamp, is_writable, arrays))
    return located


def _folder_name(archive: Archive, identity: str) -> str:
    about = type(archive).__name__, archive.stored.members, archive.size, archive.unwraps_wayback
    return key_of(RULES, identity, about).hex()[:32]


def _digest(location: str) -> tuple[str, Stamp | None]:
    stamp = _stamp(location)
    try:
        with Path(location).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest(), stamp
    except OSError:
        # Reading the archive reports the fault.
        return location, None


def _stamp(location: str) -> Stamp | None:
    try:
        status = Path(location).stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
