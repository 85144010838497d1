"""The connection to a crawl's tables, and the questions that both its leader and its shards ask."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Engine,
    NullPool,
    Select,
    Table,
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
from ..spec import ShardSpec
from .schema import Tables

_LOCK_SECONDS = 60


class Store:
    """One connection, for one thread."""

    def __init__(self, connection: Connection, job: ShardSpec) -> None:
        self.connection = connection
        self.job = job
        self.tables = tables = Tables(job.name)
        self.in_scope = tables.hosts.c.site.in_(select(tables.sites.c.id))
        self._lock = update(tables.crawl).values(id=tables.crawl.c.id)

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction. Writers take turns, so shards neither deadlock nor overspend."""
        self.connection.execute(self._lock)
        try:
            yield self.connection
            self.connection.commit()
        finally:
            self.connection.rollback()

    def insert(self, table: Table) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that can say what to do on a conflict, which both dialects spell alike."""
        return sqlite.insert(table) if self.job.database is None else postgresql.insert(table)

    def pages(self) -> int:
        return int(self.connection.scalar(select(func.sum(self.tables.shards.c.pages))) or 0)

    def has_work(self, *among_hosts: ColumnElement[bool]) -> bool:
        """Whether a URL in scope is waiting or under way."""
        hosts = self.tables.hosts
        working = exists().where(self.tables.urls.c.host == hosts.c.id, self.tables.is_waiting)
        query: Select[Any] = select(hosts.c.id).where(self.in_scope, working, *among_hosts)
        return self.connection.scalar(query.limit(1)) is not None


@contextmanager
def open_store(job: ShardSpec) -> Iterator[Store]:
    try:
        with _engine(job).connect() as connection:
            yield Store(connection, job)
    # SQLAlchemy's own message holds the statement and its values, which help no user.
    except DBAPIError as error:
        cause = str(error.orig).strip().partition("\n")[0].rstrip(".")
        if job.database is None:
            raise _cannot_write(job, cause) from None
        raise DatabaseUnavailableError(
            f"cannot keep the crawl's frontier in the database: {cause}.",
            "Check the server and the value of --db. The same command then goes on.",
        ) from None


@contextmanager
def explaining_write_errors(job: ShardSpec) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _cannot_write(job, error.strerror or str(error)) from error
    except sqlite3.OperationalError as error:
        raise _cannot_write(job, str(error)) from error


def _cannot_write(job: ShardSpec, cause: str) -> WorkspaceError:
    return WorkspaceError(
        f"cannot write the crawl to {job.folder}: {cause}.",
        "If the disk is full, make room. The same command then goes on where it stopped.",
    )


def _engine(job: ShardSpec) -> Engine:
    if job.database is not None:
        return create_engine(job.database, poolclass=NullPool)

    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(job.folder / "frontier.sqlite", timeout=_LOCK_SECONDS)
        connection.execute("PRAGMA journal_mode = WAL")
        # A power cut may then undo the last commits, which only means fetching those again.
        connection.execute("PRAGMA synchronous = NORMAL")
        # Keys are hashes, so each commit touches pages all over the file. Copy them back seldom.
        connection.execute("PRAGMA wal_autocheckpoint = 10000")
        return connection

    return create_engine("sqlite://", creator=connect, poolclass=NullPool)
