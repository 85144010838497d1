"""Pieces of archives and link tables, read into batches by the workers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

import pyarrow as pa

from ...crawler.archives.reader import Split, read_split
from ...crawler.items import Capture, Revisit
from ..inputs.links.reader import TableSplit, read_table_split
from ..workers import Workers
from .batches import Batch, CaptureBatches, write_batch
from .node_order import NodeOrder
from .revisits import RevisitNotes, resolve_revisits

ROWS_PER_BATCH = 1_500_000
BYTES_PER_TASK = (1 << 20, 256 << 20)
_TASKS_PER_WORKER = 3

AnyPiece = TypeVar("AnyPiece", Split, TableSplit)


@dataclass(frozen=True, slots=True)
class Inputs:
    """``earlier`` holds older crawls, which serve only to resolve the revisits in ``archives``."""

    archives: list[Split]
    earlier: list[Split]
    tables: list[TableSplit]

    @property
    def size(self) -> int:
        return sum(piece.size for piece in self._pieces())

    @property
    def locations(self) -> list[str]:
        return list(dict.fromkeys(piece.location for piece in self._pieces()))

    def _pieces(self) -> list[Split | TableSplit]:
        return [*self.archives, *self.earlier, *self.tables]


@dataclass(slots=True)
class Reading:
    """What came of reading. ``damage`` has a sentence for each broken stretch of a file."""

    batches: list[Batch] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    damage: list[str] = field(default_factory=list)
    notes: list[Path] = field(default_factory=list)

    def include(self, others: Sequence["Reading"]) -> None:
        for other in others:
            self.batches += other.batches
            self.dropped += other.dropped
            self.damage += other.damage
            self.notes += other.notes


def read_inputs(inputs: Inputs, order: NodeOrder, scratch: Path, workers: Workers) -> Reading:
    reading = Reading()
    if inputs.archives:
        task = partial(_read_archives, scratch, order, True)
        reading.include(workers.map(task, _share(inputs.archives, workers), "Reading archives"))
        _add_revisited(reading, inputs, order, scratch, workers)
    if inputs.tables:
        task = partial(_read_tables, scratch, order)
        reading.include(workers.map(task, _share(inputs.tables, workers), "Reading link tables"))
    return reading


def _add_revisited(
    reading: Reading, inputs: Inputs, order: NodeOrder, scratch: Path, workers: Workers
) -> None:
    if not RevisitNotes.any_revisit(reading.notes):
        return
    task = partial(_read_archives, scratch, order, False)
    shares = _share(inputs.earlier, workers, first=len(inputs.archives))
    earlier = workers.map(task, shares, "Reading earlier crawls")
    notes = [*reading.notes, *(path for each in earlier for path in each.notes)]
    pieces = [*inputs.archives, *inputs.earlier]
    batches, unresolved = resolve_revisits(notes, pieces, order, scratch, workers)
    reading.include([Reading(batches, Counter({"unresolved-revisit": unresolved}))])


def _share(
    pieces: Sequence[AnyPiece], workers: Workers, first: int = 0
) -> list[dict[int, AnyPiece]]:
    """Runs of consecutive pieces, by their numbers. They shrink, so the workers end together."""
    least, most = BYTES_PER_TASK
    left = sum(piece.size for piece in pieces)
    shares: list[dict[int, AnyPiece]] = []
    room = 0
    for number, piece in enumerate(pieces, first):
        if room <= 0:
            shares.append({})
            room = min(max(left // (workers.count * _TASKS_PER_WORKER), least), most)
        shares[-1][number] = piece
        room -= piece.size
        left -= piece.size
    return shares


def _read_archives(
    scratch: Path, order: NodeOrder, parse: bool, pieces: dict[int, Split]
) -> Reading:
    reading, batches, notes = Reading(), CaptureBatches(scratch, order), RevisitNotes()
    for number, piece in pieces.items():
        for record in read_split(piece, parse=parse, known=batches.known):
            if isinstance(record, Capture):
                notes.add_original(record, number)
                if parse:
                    batches.add(record)
            elif isinstance(record, Revisit):
                if parse:
                    notes.add_revisit(record)
            else:
                reading.dropped[record.reason] += 1
                reading.damage += [record.damage] if record.damage else []
    reading.batches, reading.notes = batches.finish(), [notes.write(scratch)]
    return reading


def _read_tables(scratch: Path, order: NodeOrder, pieces: dict[int, TableSplit]) -> Reading:
    reading = Reading()

    def tables() -> Iterator[pa.Table]:
        held: list[pa.RecordBatch] = []
        rows = 0
        for piece in pieces.values():
            for batch in read_table_split(piece):
                reading.dropped.update(batch.dropped)
                held.append(batch.links)
                if (rows := rows + len(batch.links)) >= ROWS_PER_BATCH:
                    yield pa.Table.from_batches(held)
                    held, rows = [], 0
        if rows:
            yield pa.Table.from_batches(held)

    reading.batches = [write_batch(scratch, order, _compact(table)) for table in tables()]
    return reading


def _compact(links: pa.Table) -> pa.Table:
    for name, kind in {"anchor": pa.large_string(), "weight": pa.float64()}.items():
        absent = links[name].null_count == len(links)
        column = pa.nulls(len(links)) if absent else links[name].cast(kind)
        links = links.set_column(links.column_names.index(name), name, column)
    return links
