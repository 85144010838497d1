"""Join revisit records to their originals, which may be in any file of the import."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...crawler.items import Capture, Revisit
from ...storage.io.arrays import map_table, write_table
from ..workers import Workers
from .archive_cache import CachedSplit
from .batch_writer import BatchSettings, BatchWriter
from .batches import Batch
from .hashing import fingerprint
from .scratch import unique_path
from .split_reader import PackedCapture, SplitReader

_FIELDS = [field.name for field in fields(Revisit)]
_KEYS = ("digest_key", "url_key", "record_key", "time_key")
_ORIGINALS = pa.schema([(name, pa.int64()) for name in (*_KEYS, "split", "position")])
_REVISITS = pa.schema(
    [
        *((name, pa.int64()) for name in _KEYS),
        *((f.name, pa.int64() if f.type is int else pa.large_string()) for f in fields(Revisit)),
    ]
)
# The keys that can identify an original, the most reliable first. A key of 0 is missing.
_JOINS = (["digest_key", "url_key"], ["digest_key"], ["record_key"], ["time_key", "url_key"])
_MATCH = ["row", "split", "position"]
_SPLITS_PER_TASK = 4


class RevisitIndex:
    """The revisits that one task read, and the captures that a revisit could refer to."""

    def __init__(self) -> None:
        self._originals: list[tuple[int, ...]] = []
        self._revisits: list[Revisit] = []

    def add_original(self, capture: Capture, split: int) -> None:
        if capture.status == 200:
            keys = map(fingerprint, (capture.digest, capture.url, capture.record_id))
            self._originals.append((*keys, capture.time, split, capture.position))

    def add_revisit(self, revisit: Revisit) -> None:
        self._revisits.append(revisit)

    def write(self, scratch: Path) -> Path:
        folder = unique_path(scratch)
        folder.mkdir()
        numbers = np.array(self._originals, np.int64).reshape(-1, len(_ORIGINALS))
        write_table(folder / "originals", pa.table(list(numbers.T), schema=_ORIGINALS))
        if self._revisits:
            rows = [
                _keys(each) | {name: getattr(each, name) for name in _FIELDS}
                for each in self._revisits
            ]
            write_table(folder / "revisits", pa.Table.from_pylist(rows, _REVISITS))
        return folder

    @staticmethod
    def has_revisits(indexes: Sequence[Path]) -> bool:
        return any((folder / "revisits").exists() for folder in indexes)


@dataclass(frozen=True, slots=True)
class _Task:
    splits: dict[int, CachedSplit]
    revisits: Path


def resolve_revisits(
    indexes: Sequence[Path],
    splits: Sequence[CachedSplit],
    settings: BatchSettings,
    workers: Workers,
) -> tuple[list[Batch], NDArray[np.int64]]:
    """Read each original again, under the URLs of its revisits.

    Returns:
        The new batches, and the times of the revisits whose original was not found.
    """
    originals, revisits = (
        pa.concat_tables(map_table(path) for folder in indexes for path in folder.glob(name))
        for name in ("originals", "revisits")
    )
    matches = _match(revisits.select([*_KEYS, "time"]), originals).sort_by(
        [("split", "ascending"), ("position", "ascending"), ("row", "ascending")]
    )
    numbers = matches["split"].to_numpy()
    starts = np.searchsorted(numbers, np.unique(numbers)[::_SPLITS_PER_TASK])
    tasks = []
    for start, length in zip(starts, np.diff(starts, append=len(numbers)), strict=True):
        part, path = matches.slice(start, length), unique_path(settings.scratch)
        rows = revisits.take(part["row"])
        for name in ("split", "position"):
            rows = rows.append_column(name, part[name])
        write_table(path, rows)
        tasks.append(_Task({n: splits[n] for n in part["split"].unique().to_pylist()}, path))
    batches = workers.map(partial(_read_originals, settings), tasks, "Resolving revisits")
    unresolved = np.delete(revisits["time"].to_numpy(), matches["row"].to_numpy())
    return [batch for each in batches for batch in each], unresolved


def _keys(revisit: Revisit) -> dict[str, int]:
    names = map(fingerprint, (revisit.digest, revisit.refers_to, revisit.refers_to_record))
    return dict(zip(_KEYS, (*names, revisit.refers_to_time), strict=True))


def _match(revisits: pa.Table, originals: pa.Table) -> pa.Table:
    """Find the ``split`` and ``position`` of the original for each ``row`` of revisits."""
    unmatched = revisits.append_column("row", pa.array(np.arange(len(revisits))))
    latest = originals.sort_by([("time_key", "descending"), ("digest_key", "ascending")])
    matches = []
    for keys in _JOINS:
        firsts = (
            latest.filter(pc.field(keys[0]) != 0)
            .group_by(keys, use_threads=False)
            .aggregate([("split", "first"), ("position", "first")])
            .rename_columns([*keys, "split", "position"])
        )
        matches.append(unmatched.join(firsts, keys, join_type="inner").select(_MATCH))
        unmatched = unmatched.join(firsts, keys, join_type="left anti")
    # A revisit usually has no digest when the server answered "not modified".
    matches.append(_match_by_url(unmatched.filter(pc.field("digest_key") == 0), latest))
    return pa.concat_tables(matches)


def _match_by_url(revisits: pa.Table, originals: pa.Table) -> pa.Table:
    """Take the URL's last capture before each revisit, or its first capture if none is earlier."""
    originals = originals.filter(pc.is_in(originals["url_key"], revisits["url_key"]))
    revisits = revisits.filter(pc.is_in(revisits["url_key"], originals["url_key"]))
    originals = originals.sort_by([("url_key", "ascending"), ("time_key", "ascending")])

    def keys(table: pa.Table, time: str) -> NDArray[np.void]:
        return np.rec.fromarrays([table["url_key"].to_numpy(), table[time].to_numpy()])

    before = np.searchsorted(keys(originals, "time_key"), keys(revisits, "time"), side="right") - 1
    first = np.searchsorted(originals["url_key"].to_numpy(), revisits["url_key"].to_numpy())
    found = originals.take(np.maximum(before, first))
    return pa.table([revisits["row"], found["split"], found["position"]], names=_MATCH)


def _read_originals(settings: BatchSettings, task: _Task) -> list[Batch]:
    wanted: dict[int, dict[int, list[Revisit]]] = defaultdict(lambda: defaultdict(list))
    for row in map_table(task.revisits).to_pylist():
        revisit = Revisit(*(row[name] for name in _FIELDS))
        wanted[row["split"]][row["position"]].append(revisit)
    writer = BatchWriter(settings)
    for number, split in task.splits.items():
        with SplitReader(split) as reader:
            for original in (each for each in reader.entries() if isinstance(each, PackedCapture)):
                for revisit in wanted[number].get(original.capture.position, ()):
                    if isinstance(repeated := reader.repeat(original, revisit), PackedCapture):
                        writer.add(repeated)
    return writer.finish()
