"""Read the splits of an archive as responses and revisits."""

import json
from collections.abc import Iterator
from contextlib import suppress

from ...errors import InputError
from ...storage.io.locations import InputFile
from ..items import Revisit, Skipped
from .archive import find_archives
from .captures import ArchivedResponse
from .cursor import Damage
from .record_parser import Record
from .record_types import read_record
from .splits import Split, divide, split_records

__all__ = ["Split", "divide", "read_crawl_statistics", "read_split", "split_archive"]

_MAX_STATISTICS_FILE = 64 << 10


def split_archive(location: str, split_bytes: int | None = None) -> list[Split]:
    """Divide the archive at a path or an fsspec URL. The splits depend only on the file."""
    archives = find_archives(InputFile(location))
    if not archives:
        raise InputError(
            f"{InputFile(location)} is not a web archive.",
            "Give a WARC, ARC, WACZ, WAT or HAR file.",
        )
    return [split for archive in archives for split in divide(archive, split_bytes)]


def read_split(split: Split) -> Iterator[ArchivedResponse | Revisit | Skipped]:
    """Yield what each record of a split says, in order. No body is decoded or parsed yet."""
    archive = split.archive
    for record in split_records(split):
        item = record if isinstance(record, Damage) else read_record(record, archive)
        if isinstance(item, Damage):
            place = item.place or f"offset {item.offset}"
            yield Skipped(item.reason, f"{archive.stored}, {place}: {item.problem}.")
        elif item is not None:
            yield item


def read_crawl_statistics(location: str) -> dict[str, int]:
    """Return the crawler's counts if this is the statistics file of a recording, or else none."""
    stored = InputFile(location)
    if stored.size() > _MAX_STATISTICS_FILE:
        return {}
    statistics: dict[str, int] = {}
    for archive in find_archives(stored):
        for record in archive.records() if archive.crawl else ():
            if isinstance(record, Record) and record.fields.get("warc-type") == "metadata":
                statistics |= _counts(record.block)
    return statistics


def _counts(block: bytes) -> dict[str, int]:
    with suppress(ValueError, RecursionError):
        if isinstance(counts := json.loads(block), dict):
            return {name: count for name, count in counts.items() if isinstance(count, int)}
    return {}
