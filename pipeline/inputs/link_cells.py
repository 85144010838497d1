"""What each format of link table provides: the cells of its rows, a column at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import pyarrow as pa

from .link_columns import Layout, Role

BATCH_ROWS = 1 << 16


@dataclass(frozen=True, slots=True)
class Cells:
    """Arrow columns as the file has them, and a count of the rows that had no proper shape."""

    columns: dict[Role, pa.Array]
    malformed: int = 0


class Table(Protocol):
    """A link table in some format. It can be pickled, and holds no open file."""

    @property
    def layout(self) -> Layout: ...

    def ranges(self, piece_bytes: int) -> list[tuple[int, int]]:
        """Ranges of the file's bytes that can be read apart, and together give each row once."""

    def read(self, start: int, end: int) -> Iterator[Cells]: ...


def cells_of(rows: Iterable[list[str] | None], columns: dict[Role, int]) -> Iterator[Cells]:
    """Turn rows into columns. None stands for a row that could not be read."""
    rows = iter(rows)
    needed = max(columns["source"], columns["target"])
    while batch := list(islice(rows, BATCH_ROWS)):
        whole = [row for row in batch if row is not None and len(row) > needed]
        arrays = {
            role: pa.array([row[at] if at < len(row) else "" for row in whole], pa.string())
            for role, at in columns.items()
        }
        yield Cells(arrays, len(batch) - len(whole))
