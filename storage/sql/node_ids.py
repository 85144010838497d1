"""Map a snapshot's node numbers to SQL ids, which stay the same for a name in every run."""

from itertools import chain

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray
from sqlalchemy import Column, Connection, Integer, MetaData, Table, Text, text

from ..graph_types import Level
from ..snapshot.url_store import UrlStore
from .bulk import load, without_nul
from .schema import nodes

_BATCH = 250_000
_ROWS_AT_ONCE = 200
_UNKNOWN = 0

_wanted = Table(
    "wanted_nodes",
    MetaData(),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("name", Text),
    prefixes=["TEMPORARY"],
)


class NodeIds:
    """The SQL ids of one level's nodes. A name is inserted when it is first looked up."""

    def __init__(self, connection: Connection, level: Level, names: UrlStore) -> None:
        self._connection = connection
        self._level = level
        self._names = names
        self._ids = np.full(len(names), _UNKNOWN, np.int64)

    def of(self, numbers: ArrayLike) -> NDArray[np.int64]:
        numbers = np.asarray(numbers)
        unknown = np.zeros(len(self._ids), np.bool_)
        unknown[numbers] = self._ids[numbers] == _UNKNOWN
        missing = np.flatnonzero(unknown)
        for start in range(0, len(missing), _BATCH):
            self._look_up(missing[start : start + _BATCH])
        return self._ids.take(numbers)

    def _look_up(self, numbers: NDArray[np.int64]) -> None:
        connection, names = self._connection, without_nul(self._names.names(numbers))
        _wanted.create(connection)
        load(connection, _wanted, pa.table({"number": numbers, "name": names}))
        ids = self._find()
        if not ids.all():
            # INSERT ... SELECT would take quadratic time, because PostgreSQL cannot grow a hash
            # index while the same statement is reading it.
            new = names.filter(ids == _UNKNOWN).unique()
            load(
                connection,
                nodes,
                pa.table({"level": pa.repeat(self._level, len(new)), "name": new}),
            )
            ids = self._find()
        self._ids[numbers] = ids
        _wanted.drop(connection)

    def _find(self) -> NDArray[np.int64]:
        # A join would be planned from statistics that lack this transaction's rows. After a run of
        # a few nodes, they would make SQLite scan all nodes for each name.
        index = "INDEXED BY ix_nodes_name" if self._connection.dialect.name == "sqlite" else ""
        found = f"SELECT id FROM nodes {index} WHERE name = wanted.name AND level = :level"
        query = text(
            f"SELECT coalesce(({found}), {_UNKNOWN}) FROM {_wanted.name} wanted ORDER BY number"
        ).bindparams(level=self._level)
        # A list of all rows would keep the garbage collector busy for longer than the query takes.
        parts = self._connection.scalars(query).partitions(_ROWS_AT_ONCE)
        return np.fromiter(chain.from_iterable(parts), np.int64)
