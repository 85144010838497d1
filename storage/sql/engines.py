"""SQLAlchemy engines, with the connection and transaction settings for each kind of database."""

import os
import sqlite3
from functools import lru_cache
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, NoSuchModuleError

from ...errors import UsageError, WorkspaceError
from ..workspace import Workspace
from .address import sqlalchemy_url

FILE_NAME = "anchorrank.db"
_CONNECT_SECONDS = 10
_LOCK_SECONDS = 60
_WRITER_LOCK = int.from_bytes(b"anchorra")
_EXAMPLES = "Write it as postgresql://user:password@host/name, or as sqlite:///path/to/file.db."


def database_url(workspace: Workspace) -> URL:
    if not workspace.db:
        return URL.create("sqlite", database=str(workspace.path / FILE_NAME))
    try:
        url = make_url(sqlalchemy_url(workspace.db))
    except (ArgumentError, ValueError):
        # The message leaves out the value, because any part of it could be a password.
        raise UsageError("the value of --db is not a database URL.", _EXAMPLES) from None
    if url.get_backend_name() != "sqlite":
        return url
    if url.database in (None, "", ":memory:"):
        raise UsageError("--db does not name a file, so the scores would be lost.", _EXAMPLES)
    return url.set(database=str(Path(str(url.database)).expanduser().resolve()))


def sqlite_file(url: URL) -> Path | None:
    return Path(str(url.database)) if url.get_backend_name() == "sqlite" else None


@lru_cache(maxsize=16)
def engine_for(url: URL, *, writes: bool, exclusive: bool = False) -> Engine:
    """Return an engine without a connection pool, so that no connection can become stale."""
    try:
        if path := sqlite_file(url):
            return _sqlite(path, writes=writes, exclusive=exclusive)
        if url.get_backend_name() == "postgresql":
            return _postgresql(url, writes=writes)
        return create_engine(url, poolclass=NullPool)
    except NoSuchModuleError:
        raise UsageError(
            f'"{url.drivername}" is not a known kind of database.', _EXAMPLES
        ) from None
    except ImportError as error:
        raise WorkspaceError(
            f"the driver for {url.get_backend_name()} is not installed.",
            'In the checkout of anchorrank, run: pip install ".[postgres]"'
            if url.get_driver_name() == "psycopg"
            else f"Install the package that provides the module {error.name}.",
        ) from error


def _sqlite(path: Path, *, writes: bool, exclusive: bool) -> Engine:
    def connect() -> sqlite3.Connection:
        # We begin transactions ourselves, because the driver does not for DDL or for reading.
        connection = sqlite3.connect(
            f"{path.as_uri()}?{'mode=rwc' if writes else _reading_mode(path)}",
            uri=True,
            timeout=_LOCK_SECONDS,
            isolation_level=None,
        )
        if exclusive:
            # In this mode the index of the write-ahead log is kept in memory instead of a file.
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        if writes:
            # This lets `prune` return space to the disk. It only takes effect on an empty file.
            connection.execute("PRAGMA auto_vacuum = FULL")
            # With a write-ahead log, readers and a writer do not block each other.
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA cache_size = -65536")
        return connection

    engine = create_engine("sqlite://", creator=connect, poolclass=NullPool)
    _begin_with(engine, "BEGIN IMMEDIATE" if writes else "BEGIN")
    return engine


def _reading_mode(path: Path) -> str:
    """On a read-only disk, skip the index of the write-ahead log, which cannot be created."""
    read_only = not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
    return "immutable=1" if read_only else "mode=rw"


def _postgresql(url: URL, *, writes: bool) -> Engine:
    defaults = {"connect_timeout": str(_CONNECT_SECONDS), "client_encoding": "utf8"}
    engine = create_engine(url.set(query={**defaults, **url.query}), poolclass=NullPool)
    if writes:
        _begin_with(
            engine,
            f"SET LOCAL lock_timeout = '{_LOCK_SECONDS}s'",
            # Otherwise the server would keep the locks of a disconnected writer for hours.
            "SET LOCAL idle_in_transaction_session_timeout = '10min'",
            "SET LOCAL jit = off",
            "SET LOCAL work_mem = '64MB'",
            f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})",
        )
    else:
        _begin_with(engine, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
    return engine


def _begin_with(engine: Engine, *statements: str) -> None:
    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        for statement in statements:
            connection.exec_driver_sql(statement)
