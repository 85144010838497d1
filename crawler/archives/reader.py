"""Read the splits of an archive as captures and revisits."""

import json
from collections.abc import Callable, Container, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress

from ...errors import InputError
from ...storage.io.locations import InputFile
from ..items import Capture, Revisit, Skipped
from .archive import find_archives
from .captures import ArchivedResponse
from .cursor import Damage
from .record_parser import Record
from .record_types import read_record
from .splits import Split, divide, split_records

__all__ = [
    "Split",
    "divide",
    "read_crawl_statistics",
    "read_revisited",
    "read_split",
    "split_archive",
]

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


def read_split(
    split: Split,
    *,
    parse: bool = True,
    known: Container[Hashable] = (),
    wanted: Callable[[str, int], bool] | None = None,
) -> Iterator[Capture | Revisit | Skipped]:
    """Yield what each record of a split says, in order.

    A capture's body is not parsed, so that it has no page, if ``parse`` is false, if its
    ``dedup_key`` is ``known``, or if ``wanted`` returns false for its URL and time.
    """
    archive = split.archive
    for record in split_records(split):
        item = record if isinstance(record, Damage) else read_record(record, archive)
        if isinstance(item, ArchivedResponse):
            is_wanted = parse and (wanted is None or wanted(item.url, item.time))
            yield item.capture(archive.max_links, parse=is_wanted, known=known)
        elif isinstance(item, Damage):
            place = item.place or f"offset {item.offset}"
            yield Skipped(item.reason, f"{archive.stored}, {place}: {item.problem}.")
        elif item is not None:
            yield item


def read_revisited(split: Split, revisits: Mapping[int, Sequence[Revisit]]) -> Iterator[Capture]:
    """Yield a capture for each revisit, from the body of the original at its ``position``."""
    for record in split_records(split):
        if not (isinstance(record, Record) and record.position in revisits):
            continue
        if isinstance(original := read_record(record, split.archive), ArchivedResponse):
            for revisit in revisits[record.position]:
                capture = original.repeated_by(revisit).capture(split.archive.max_links)
                if isinstance(capture, Capture):
                    yield capture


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
