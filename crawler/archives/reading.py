"""Recorded crawls as captures, piece by piece."""

import json
from collections.abc import Container, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress

from ...errors import InputError
from ...storage.io.locations import Stored
from ..records import Capture, Revisit, Skipped
from .archive import find_archives
from .captures import Answer, lacks_url, read_answer
from .cursor import Damage
from .framing import Record
from .pieces import Piece, divide, piece_records

_MAX_STATISTICS_FILE = 64 << 10


def split_archive(location: str, piece_bytes: int | None = None) -> list[Piece]:
    """Pieces of a few megabytes, which between them hold each record once, in file order.

    ``location`` is a path or an fsspec URL. The pieces depend on nothing but the file.
    """
    archives = find_archives(Stored(location))
    if not archives:
        raise InputError(
            f"{Stored(location)} is not a web archive.", "Give a WARC, ARC, WACZ or WAT file."
        )
    return [piece for archive in archives for piece in divide(archive, piece_bytes)]


def read_piece(
    piece: Piece, *, parse: bool = True, known: Container[Hashable] = ()
) -> Iterator[Capture | Revisit | Skipped]:
    """What the records of a piece say, in order.

    Without ``parse``, no capture has a page. Nor has one whose likeness is ``known``.
    """
    for record in piece_records(piece):
        if isinstance(record, Damage):
            yield _damaged(piece, record.offset, record.problem)
        elif lacks_url(record):
            yield _damaged(piece, record.offset, "a response does not name its URL")
        elif isinstance(answer := read_answer(record), Answer):
            yield answer.capture(piece.archive.max_links, parse=parse, known=known)
        elif answer is not None:
            yield answer


def read_revisited(piece: Piece, revisits: Mapping[int, Sequence[Revisit]]) -> Iterator[Capture]:
    """A capture for each revisit of the original at a ``position``, as if its URL had sent it."""
    for record in piece_records(piece):
        if not (isinstance(record, Record) and record.position in revisits):
            continue
        if isinstance(original := read_answer(record), Answer):
            for revisit in revisits[record.position]:
                answer = original.repeated_by(revisit)
                if isinstance(capture := answer.capture(piece.archive.max_links), Capture):
                    yield capture


def read_crawl_statistics(location: str) -> dict[str, int]:
    """What the crawler counted, if this is the file of a recording that says so."""
    stored = Stored(location)
    if stored.size() > _MAX_STATISTICS_FILE:
        return {}
    statistics: dict[str, int] = {}
    for archive in find_archives(stored):
        for record in archive.records() if archive.crawl else ():
            if isinstance(record, Record) and record.fields.get("warc-type") == "metadata":
                statistics |= _counts(record.block)
    return statistics


def _damaged(piece: Piece, offset: int, problem: str) -> Skipped:
    return Skipped("damaged-record", f"{piece.archive.stored}, offset {offset}: {problem}.")


def _counts(block: bytes) -> dict[str, int]:
    with suppress(ValueError, RecursionError):
        if isinstance(counts := json.loads(block), dict):
            return {name: count for name, count in counts.items() if isinstance(count, int)}
    return {}
