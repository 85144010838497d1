"""Filter, sort and page an Arrow table, or write it as CSV."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ....errors import UsageError
from ....pipeline.exports.formats import write_csv


@dataclass(frozen=True)
class TablePage:
    """Some consecutive rows of a table."""

    total: int
    """The number of rows that match the filters."""
    offset: int
    rows: list[dict[str, Any]]


@dataclass(frozen=True)
class TableQuery:
    """The part of a table's state that all tables have in common."""

    contains: str = ""
    sort: str = ""
    """The name of a column, after a minus sign for descending order."""
    offset: int = 0

    def apply(self, table: pa.Table, searched: Sequence[str]) -> pa.Table:
        """Keep the rows with the text in any ``searched`` column, and sort them.

        Rows that tie keep their order, and unknown values come last.
        """
        if text := self.contains.strip():
            columns = [table[name] for name in searched if name in table.column_names]
            found = (pc.match_substring(column, text, ignore_case=True) for column in columns)
            table = table.filter(reduce(pc.or_kleene, found))
        if not (column := self.sort.removeprefix("-")):
            return table
        sortable = [field.name for field in table.schema if not pa.types.is_nested(field.type)]
        if column not in sortable:
            raise UsageError(
                f'the table cannot be sorted by "{column}".', f"Choose from: {', '.join(sortable)}."
            )
        return table.sort_by([(column, "descending" if column != self.sort else "ascending")])

    def page(self, table: pa.Table, size: int) -> TablePage:
        rows = table.slice(min(self.offset, len(table)), size).to_pylist()
        return TablePage(len(table), self.offset, rows)


def as_csv(table: pa.Table) -> bytes:
    """Write a table as ``export`` does, so that a spreadsheet runs none of its text."""
    file = pa.BufferOutputStream()
    write_csv(file, table.schema, table.to_batches())
    return bytes(file.getvalue())
