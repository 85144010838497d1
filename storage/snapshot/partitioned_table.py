"""A table that is sorted by a node id and split into one file for each range of ids."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

_ROWS_PER_GROUP = 1 << 16
_CODED_TYPES = (pa.uint8(), pa.float64())


def part_path(folder: Path, nodes: range, suffix: str) -> Path:
    """Name a part after its range of nodes, so that the folder needs no separate index."""
    return folder / f"{nodes.start:010}-{nodes.stop:010}{suffix}"


def list_parts(folder: Path) -> list[range]:
    return [range(*map(int, path.stem.split("-"))) for path in sorted(folder.glob("[0-9]*"))]


def write_part(path: Path, table: pa.Table, key: str) -> None:
    numbers = [field.name for field in table.schema if field.type == pa.int32()]
    pq.write_table(
        table,
        path,
        row_group_size=_ROWS_PER_GROUP,
        compression="zstd",
        compression_level=1,
        # Without a dictionary, compressed text is about as small, and faster to write and to read.
        use_dictionary=[field.name for field in table.schema if field.type in _CODED_TYPES],
        column_encoding=dict.fromkeys(numbers, "DELTA_BINARY_PACKED"),
        write_statistics=[key],
    )


class PartitionedTable:
    """Parquet files, of which only the row groups with the requested nodes are read.

    A column of ``schema`` that an older snapshot does not have is read as nulls.
    """

    def __init__(self, folder: Path, key: str, schema: pa.Schema) -> None:
        self._folder = folder
        self._key = key
        self.schema = schema

    @cached_property
    def parts(self) -> list[range]:
        """The range of ``key`` in each file. One part always fits in memory."""
        return list_parts(self._folder)

    def read(self, nodes: range, columns: Sequence[str] | None = None) -> pa.Table:
        """Return the rows whose key is in ``nodes``."""
        empty = self.schema.empty_table().select(columns or self.schema.names)
        return pa.concat_tables([empty, *self.scan(columns, nodes)])

    def scan(
        self, columns: Sequence[str] | None = None, nodes: range | None = None
    ) -> Iterator[pa.Table]:
        """Yield the rows whose key is in ``nodes``, or all rows, one part at a time."""
        wanted = list(columns or self.schema.names)
        for part in self.parts:
            if nodes is None or (nodes.start < part.stop and part.start < nodes.stop):
                yield self._read_part(part, part if nodes is None else nodes, wanted)

    def _read_part(self, part: range, nodes: range, columns: list[str]) -> pa.Table:
        with pq.ParquetFile(part_path(self._folder, part, ".parquet")) as file:
            key = self.schema.get_field_index(self._key)
            groups = [
                number
                for number in range(file.num_row_groups)
                if (bounds := file.metadata.row_group(number).column(key).statistics) is not None
                and bounds.min < nodes.stop
                and nodes.start <= bounds.max
            ]
            table = file.read_row_groups(groups, list(dict.fromkeys([self._key, *columns])))
        begin, end = np.searchsorted(table[self._key].to_numpy(), [nodes.start, nodes.stop])
        table = table.slice(begin, end - begin)
        for field in map(self.schema.field, set(columns) - set(table.column_names)):
            table = table.append_column(field, pa.nulls(len(table), field.type))
        return table.select(columns)
