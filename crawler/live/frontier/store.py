"""The connection to a crawl's tables, and the queries that its leader and shards share."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Engine,
    NullPool,
    Select,
    Table,
    UpdateBase,
    create_engine,
    exists,
    func,
    select,
    update,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DBAPIError

from ....errors import WorkspaceError
from ....storage.sql.database import DatabaseUnavailableError
from ..progress import CrawlState
from ..spec import ShardSpec
from .schema import Tables

ERROR_COUNT = "errors"
"""The key in a shard's counts that only the progress display uses."""

_LOCK_SECONDS = 60


class Store:
    """One connection, for one thread."""

    def __init__(self, connection: Connection, spec: ShardSpec) -> None:
        self.connection = connection
        self.spec = spec
        self.tables = tables = Tables(spec.name)
        self.in_scope = tables.hosts.c.site.in_(select(tables.sites.c.id))
        self.in_round = ~self.in_scope if spec.external else self.in_scope
        """The condition for the hosts whose URLs are fetched in this round."""
        self._lock = update(tables.crawl).values(id=tables.crawl.c.id)

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction. Writers take turns, so shards neither deadlock nor exceed a limit."""
        self.connection.execute(self._lock)
        try:
            yield self.connection
            self.connection.commit()
        finally:
            self.connection.rollback()

    def insert(self, table: Table) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that can say what to do on a conflict, which both dialects spell alike."""
        return sqlite.insert(table) if self.spec.database is None else postgresql.insert(table)

    def pages(self) -> int:
        return int(self.connection.scalar(select(func.sum(self.tables.shards.c.pages))) or 0)

    def state(self) -> CrawlState:
        """Count the pages, the waiting URLs and the errors of all shards."""
        tables = self.tables
        hosts = select(tables.hosts.c.id).where(self.in_round)
        waiting = select(func.count()).where(tables.urls.c.host.in_(hosts), tables.is_waiting)
        counts = self.connection.scalars(select(tables.shards.c.counts))
        errors = sum(each.get(ERROR_COUNT, 0) for each in counts)
        return CrawlState(self.pages(), self.connection.execute(waiting).scalar_one(), errors)

    def has_work(self, *among_hosts: ColumnElement[bool]) -> bool:
        """Whether a URL of this round is waiting or in progress."""
        hosts = self.tables.hosts
        working = exists().where(self.tables.urls.c.host == hosts.c.id, self.tables.is_waiting)
        query: Select[Any] = select(hosts.c.id).where(self.in_round, working, *among_hosts)
        return self.connection.scalar(query.limit(1)) is not None


class BulkStatement:
    """A statement for many rows of plain values, which go straight to the driver.

    SQLAlchemy would take longer to prepare each row than the database takes to store it.
    """

    def __init__(self, store: Store, statement: UpdateBase, columns: Sequence[str]) -> None:
        self._connection = store.connection
        is_sqlite = store.spec.database is None
        dialect = sqlite.dialect(paramstyle="named") if is_sqlite else store.connection.dialect
        compiled = statement.compile(dialect=dialect, column_keys=list(columns))
        self._sql = str(compiled)
        self._constants = dict(compiled.params)

    def execute(self, rows: Iterable[dict[str, Any]]) -> None:
        if listed := [self._constants | row for row in rows]:
            self._connection.exec_driver_sql(self._sql, listed)


@contextmanager
def open_store(spec: ShardSpec) -> Iterator[Store]:
    try:
        with _engine(spec).connect() as connection:
            yield Store(connection, spec)
    # SQLAlchemy's own message holds the statement and its values, which would not help the user.
    except DBAPIError as error:
        cause = str(error.orig).strip().partition("\n")[0].rstrip(".")
        if spec.database is None:
            raise _cannot_write(spec, cause) from None
        raise DatabaseUnavailableError(
            f"cannot keep the crawl's frontier in the database: {cause}.",
            "Check the server and the value of --db. Then run the same command again to resume.",
        ) from None


@contextmanager
def explaining_write_errors(spec: ShardSpec) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _cannot_write(spec, error.strerror or str(error)) from error
    except sqlite3.OperationalError as error:
        raise _cannot_write(spec, str(error)) from error


def _cannot_write(spec: ShardSpec, cause: str) -> WorkspaceError:
    return WorkspaceError(
        f"cannot write the crawl to {spec.folder}: {cause}.",
        "If the disk is full, free some space. Then run the same command again to resume.",
    )


def _engine(spec: ShardSpec) -> Engine:
    if spec.database is not None:
        return create_engine(spec.database, poolclass=NullPool)

    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(spec.folder / "frontier.sqlite", timeout=_LOCK_SECONDS)
        connection.execute("PRAGMA journal_mode = WAL")
        # A power cut may then undo the last commits, which only means fetching those again.
        connection.execute("PRAGMA synchronous = NORMAL")
        # Keys are hashes, so each commit touches pages all over the file. Checkpoint rarely.
        connection.execute("PRAGMA wal_autocheckpoint = 10000")
        return connection

    return create_engine("sqlite://", creator=connect, poolclass=NullPool)
