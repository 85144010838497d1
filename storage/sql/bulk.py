"""Bulk-load an Arrow table, using the fastest method that the database supports."""

from itertools import chain
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv
from sqlalchemy import Connection, Table, insert

from .columns import REPLACEMENT

_BATCH_ROWS = 50_000
# Every SQLite version accepts 999 values in one statement, and longer statements are no faster.
_SQLITE_VALUES = 999


def load(connection: Connection, table: Table, rows: pa.Table) -> None:
    """Append rows in the connection's transaction. Columns are matched by name."""
    loaders = {"psycopg": _copy, "pysqlite": _insert_multirow}
    loader = loaders.get(connection.dialect.driver, _insert)
    for batch in rows.to_batches(_BATCH_ROWS):
        if len(batch):
            columns = list(map(without_nul, batch.columns))
            loader(connection, table, pa.record_batch(columns, batch.schema.names))


def without_nul(column: pa.Array) -> pa.Array:
    """Replace NUL characters, which PostgreSQL cannot store, with U+FFFD."""
    is_text = column.type in (pa.string(), pa.large_string())
    return pc.replace_substring(column, "\x00", REPLACEMENT) if is_text else column


def _copy(connection: Connection, table: Table, batch: pa.RecordBatch) -> None:
    text = pa.BufferOutputStream()
    csv.write_csv(batch, text, csv.WriteOptions(include_header=False))
    statement = f"COPY {_target(table, batch)} FROM STDIN (FORMAT csv)"
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(text.getvalue().to_pybytes())


def _insert_multirow(connection: Connection, table: Table, batch: pa.RecordBatch) -> None:
    """Insert many rows per statement, which is three times as fast in SQLite as one at a time."""
    columns = [column.to_pylist() for column in batch.columns]
    values = tuple(chain.from_iterable(zip(*columns, strict=True)))
    row, step = f"({','.join('?' * len(columns))})", _SQLITE_VALUES // len(columns) * len(columns)
    groups = [values[start : start + step] for start in range(0, len(values), step)]
    for same_size in filter(None, (groups[:-1], groups[-1:])):
        places = ",".join([row] * (len(same_size[0]) // len(columns)))
        connection.exec_driver_sql(
            f"INSERT INTO {_target(table, batch)} VALUES {places}", same_size
        )


def _insert(connection: Connection, table: Table, batch: pa.RecordBatch) -> None:
    connection.execute(insert(table), batch.to_pylist())


def _target(table: Table, batch: pa.RecordBatch) -> str:
    return f"{table.name} ({', '.join(batch.schema.names)})"
