"""Revisit records, joined to their originals in whichever file those are."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...crawler.archives.reader import Split, read_revisited
from ...crawler.items import Capture, Revisit
from ...storage.io.arrays import map_table, write_table
from ..workers import Workers
from .batches import Batch, CaptureBatches, fingerprint, fresh_path
from .node_order import NodeOrder

_KEYS = ("digest_key", "url_key", "record_key", "time_key")
_ORIGINALS = pa.schema([(name, pa.int64()) for name in (*_KEYS, "piece", "position")])
_REVISITS = pa.schema(
    [
        *((name, pa.int64()) for name in _KEYS),
        *((f.name, pa.int64() if f.type is int else pa.large_string()) for f in fields(Revisit)),
    ]
)
# The ways to an original, surest first. A key of 0 stands for none.
_JOINS = (
    ["digest_key", "url_key"],
    ["digest_key"],
    ["record_key"],
    ["time_key", "url_key"],
    ["url_key"],
)
_PIECES_PER_TASK = 4


class RevisitNotes:
    """What one task saw of revisits, and of the captures that a revisit could mean."""

    def __init__(self) -> None:
        self._originals: list[tuple[int, ...]] = []
        self._revisits: list[Revisit] = []

    def add_original(self, capture: Capture, piece: int) -> None:
        if capture.status == 200:
            keys = map(fingerprint, (capture.digest, capture.url, capture.record_id))
            self._originals.append((*keys, capture.time, piece, capture.position))

    def add_revisit(self, revisit: Revisit) -> None:
        self._revisits.append(revisit)

    def write(self, scratch: Path) -> Path:
        folder = fresh_path(scratch)
        folder.mkdir()
        numbers = np.array(self._originals, np.int64).reshape(-1, len(_ORIGINALS))
        write_table(folder / "originals", pa.table(list(numbers.T), schema=_ORIGINALS))
        if self._revisits:
            rows = [_keys(each) | asdict(each) for each in self._revisits]
            write_table(folder / "revisits", pa.Table.from_pylist(rows, _REVISITS))
        return folder

    @staticmethod
    def any_revisit(notes: Sequence[Path]) -> bool:
        return any((folder / "revisits").exists() for folder in notes)


@dataclass(frozen=True, slots=True)
class _Task:
    pieces: dict[int, Split]
    revisits: Path


def resolve_revisits(
    notes: Sequence[Path],
    pieces: Sequence[Split],
    order: NodeOrder,
    scratch: Path,
    workers: Workers,
) -> tuple[list[Batch], int]:
    """Read each original again under its revisits' URLs. Also count the revisits without one."""
    originals, revisits = (
        pa.concat_tables(map_table(path) for folder in notes for path in folder.glob(name))
        for name in ("originals", "revisits")
    )
    matches = _match(revisits.select(_KEYS), originals).sort_by(
        [("piece", "ascending"), ("position", "ascending"), ("row", "ascending")]
    )
    numbers = matches["piece"].to_numpy()
    starts = np.searchsorted(numbers, np.unique(numbers)[::_PIECES_PER_TASK])
    tasks = []
    for start, length in zip(starts, np.diff(starts, append=len(numbers)), strict=True):
        share, path = matches.slice(start, length), fresh_path(scratch)
        rows = revisits.take(share["row"])
        for name in ("piece", "position"):
            rows = rows.append_column(name, share[name])
        write_table(path, rows)
        tasks.append(_Task({n: pieces[n] for n in share["piece"].unique().to_pylist()}, path))
    batches = workers.map(partial(_read_again, scratch, order), tasks, "Resolving revisits")
    return [batch for each in batches for batch in each], len(revisits) - len(matches)


def _keys(revisit: Revisit) -> dict[str, int]:
    names = map(fingerprint, (revisit.digest, revisit.refers_to, revisit.refers_to_record))
    return dict(zip(_KEYS, (*names, revisit.refers_to_time), strict=True))


def _match(revisits: pa.Table, originals: pa.Table) -> pa.Table:
    """The ``piece`` and ``position`` of an original for each ``row`` of revisits that has one.

    A URL alone means its latest capture, but only where the revisit has no digest, as is usual
    when a server said "not modified".
    """
    waiting = revisits.append_column("row", pa.array(np.arange(len(revisits))))
    latest = originals.sort_by([("time_key", "descending"), ("digest_key", "ascending")])
    matches = []
    for keys in _JOINS:
        firsts = (
            latest.filter(pc.field(keys[0]) != 0)
            .group_by(keys, use_threads=False)
            .aggregate([("piece", "first"), ("position", "first")])
            .rename_columns([*keys, "piece", "position"])
        )
        if keys == ["url_key"]:
            waiting = waiting.filter(pc.field("digest_key") == 0)
        matches.append(waiting.join(firsts, keys, join_type="inner"))
        waiting = waiting.join(firsts, keys, join_type="left anti")
    return pa.concat_tables(each.select(["row", "piece", "position"]) for each in matches)


def _read_again(scratch: Path, order: NodeOrder, task: _Task) -> list[Batch]:
    wanted: dict[int, dict[int, list[Revisit]]] = defaultdict(lambda: defaultdict(list))
    for row in map_table(task.revisits).to_pylist():
        revisit = Revisit(*(row[field.name] for field in fields(Revisit)))
        wanted[row["piece"]][row["position"]].append(revisit)
    batches = CaptureBatches(scratch, order)
    for number, piece in task.pieces.items():
        for capture in read_revisited(piece, wanted[number]):
            batches.add(capture)
    return batches.finish()
