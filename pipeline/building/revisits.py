"""Revisit records, joined to their originals in whichever file those are."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...crawler.archives.field_values import payload_digest
from ...crawler.archives.reading import Piece, read_revisited
from ...crawler.records import Capture, Revisit
from ...storage.arrays import map_table, write_table
from ..sites import NodeOrder
from ..workers import Workers
from .batch import Batch, fingerprint, fresh_path
from .capture_batches import CaptureBatches

_NUMBERS = ("digest_key", "url_key", "time", "piece", "position")
_ORIGINALS = pa.schema([(name, pa.int64()) for name in _NUMBERS])
_REVISITS = pa.schema(
    [
        *((name, pa.int64()) for name in _NUMBERS[:3]),
        *((name, pa.large_string()) for name in ("url", "digest", "refers_to")),
    ]
)
_PIECES_PER_TASK = 4


class RevisitNotes:
    """What one task saw of revisits, and of the captures that a revisit could mean."""

    def __init__(self) -> None:
        self._originals: list[tuple[int, ...]] = []
        self._revisits: list[Revisit] = []

    def add_original(self, capture: Capture, piece: int) -> None:
        if capture.status == 200:
            keys = fingerprint(capture.digest), fingerprint(capture.url)
            self._originals.append((*keys, capture.time, piece, capture.position))

    def add_revisit(self, revisit: Revisit) -> None:
        self._revisits.append(revisit)

    def write(self, scratch: Path) -> Path:
        folder = fresh_path(scratch)
        folder.mkdir()
        numbers = np.array(self._originals, np.int64).reshape(-1, len(_NUMBERS))
        write_table(folder / "originals", pa.table(list(numbers.T), schema=_ORIGINALS))
        if self._revisits:
            rows = [
                {"digest_key": _digest_key(each), "url_key": fingerprint(each.refers_to)}
                | asdict(each)
                for each in self._revisits
            ]
            write_table(folder / "revisits", pa.Table.from_pylist(rows, _REVISITS))
        return folder

    @staticmethod
    def any_revisit(notes: Sequence[Path]) -> bool:
        return any((folder / "revisits").exists() for folder in notes)


@dataclass(frozen=True, slots=True)
class _Task:
    pieces: dict[int, Piece]
    revisits: Path


def resolve_revisits(
    notes: Sequence[Path],
    pieces: Sequence[Piece],
    order: NodeOrder,
    scratch: Path,
    workers: Workers,
) -> tuple[list[Batch], int]:
    """Read each original again under its revisits' URLs. Also count the revisits without one."""
    originals, revisits = (
        pa.concat_tables(map_table(path) for folder in notes for path in folder.glob(name))
        for name in ("originals", "revisits")
    )
    matches = _match(revisits.select(_NUMBERS[:3]), originals).sort_by(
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


def _digest_key(revisit: Revisit) -> int:
    """Some crawlers give the digest of the 304's own, empty body, which names no original."""
    return 0 if revisit.digest == payload_digest(b"") else fingerprint(revisit.digest)


def _match(revisits: pa.Table, originals: pa.Table) -> pa.Table:
    """The ``piece`` and ``position`` of an original for each ``row`` of revisits that has one.

    The best match has both the digest and the URL that the revisit names. Where a server said
    "not modified" the digest is often missing, and the URL's latest capture is meant.
    """
    waiting = revisits.drop_columns("time").append_column("row", pa.array(np.arange(len(revisits))))
    latest = originals.sort_by([("time", "descending"), ("digest_key", "ascending")])
    matches = []
    for keys in (["digest_key", "url_key"], ["digest_key"], ["url_key"]):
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
        revisit = Revisit(row["url"], row["time"], row["digest"], row["refers_to"])
        wanted[row["piece"]][row["position"]].append(revisit)
    batches = CaptureBatches(scratch, order)
    for number, piece in task.pieces.items():
        for capture in read_revisited(piece, wanted[number]):
            batches.add(capture)
    return batches.finish()
