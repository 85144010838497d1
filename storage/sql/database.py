"""Transactions on a workspace's database, once it is known to be ours and of our version."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, insert, inspect, select
from sqlalchemy.exc import DBAPIError

from ...errors import NotFoundError, WorkspaceError
from ..workspace import Workspace
from . import schema
from .address import hide_password
from .engines import database_url, engine_for, sqlite_file


class DatabaseUnavailableError(WorkspaceError):
    """The database is out of reach or busy. Trying again may help."""


class NothingRankedError(NotFoundError):
    """The database holds no run that could answer."""

    def __init__(self, workspace: Workspace) -> None:
        elsewhere = not workspace.db and any(workspace.runs.glob("*"))
        super().__init__(
            f"{describe(workspace)} holds no ranking yet.",
            "If the workspace was ranked into another database, name that with --db."
            if elsewhere
            else "Make one with `anchorrank rank`.",
        )


def describe(workspace: Workspace) -> str:
    """The database's name for a message, without its password."""
    if workspace.db:
        return f"the database {hide_password(workspace.db)}"
    return f"the workspace {workspace.path}"


@contextmanager
def reading(workspace: Workspace) -> Iterator[Connection]:
    """See the database as it is at one moment, whatever is being written to it.

    Raises:
        NothingRankedError: If no run has made the tables yet.
    """
    identity, file = workspace.id, sqlite_file(database_url(workspace))
    if file and not file.exists():
        raise NothingRankedError(workspace)
    with _transaction(workspace, writes=False) as connection:
        if (revision := _revision(connection, workspace)) is None:
            raise NothingRankedError(workspace)
        _check_owner(connection, workspace, identity)
        if revision == schema.REVISIONS[-1]:
            yield connection
            return
    with writing(workspace) as upgraded:
        yield upgraded


@contextmanager
def writing(workspace: Workspace) -> Iterator[Connection]:
    """One transaction, which first makes or upgrades the tables if it has to."""
    identity = workspace.id
    with _transaction(workspace, writes=True) as connection:
        if (revision := _revision(connection, workspace)) is None:
            _refuse_foreign_tables(connection, workspace)
            _upgrade(connection)
            owner = {"workspace": identity, "token": uuid.uuid4().hex}
            connection.execute(insert(schema.owner), owner)
        _check_owner(connection, workspace, identity)
        if revision in schema.REVISIONS[:-1]:
            _upgrade(connection)
        yield connection


def database_token(connection: Connection) -> str:
    """What tells this database from others that the same workspace was ranked into."""
    return str(connection.execute(select(schema.owner.c.token)).scalar_one())


@contextmanager
def _transaction(workspace: Workspace, *, writes: bool) -> Iterator[Connection]:
    engine = engine_for(database_url(workspace), writes=writes)
    try:
        with engine.begin() as connection:
            yield connection
    # SQLAlchemy's error holds the statement and its values, which help no user.
    except DBAPIError as error:
        raise _explained(error.orig or error, workspace) from None
    except engine.dialect.loaded_dbapi.Error as error:
        raise _explained(error, workspace) from None


def _explained(error: BaseException, workspace: Workspace) -> WorkspaceError:
    url = database_url(workspace)
    cause = str(error).strip().partition("\n")[0].rstrip(".")
    file = sqlite_file(url)
    problem = f"cannot use {file or describe(workspace)}: {cause}."
    if file and "locked" in cause:
        return DatabaseUnavailableError(problem, "End the other program's transaction on it.")
    if file:
        return WorkspaceError(
            problem,
            "Check its folder, permissions and free space. If it is damaged, move it away and "
            "run `anchorrank rank`.",
        )
    # Every driver has classes of these names, and may raise subclasses of them.
    kinds = {kind.__name__ for kind in type(error).__mro__}
    if kinds & {"ProgrammingError", "ReadOnlySqlTransaction"}:
        return WorkspaceError(
            problem, "Check the URL, that its schema exists, and that its user may create tables."
        )
    if "DataError" in kinds:
        return WorkspaceError(problem, "Check that the database's encoding is UTF-8.")
    return DatabaseUnavailableError(
        problem,
        "Earlier runs are as they were. Check that the server is up and that the URL's "
        "database, user and password are right, then try again.",
    )


def _revision(connection: Connection, workspace: Workspace) -> str | None:
    if not inspect(connection).has_table(schema.version.name):
        return None
    revision = str(connection.scalar(select(schema.version.c.version_num)))
    if revision not in schema.REVISIONS:
        raise WorkspaceError(
            f"{describe(workspace)} has SQL schema {revision}, and this anchorrank reads up to "
            f"{schema.REVISIONS[-1]}.",
            "It was written by a newer version: upgrade anchorrank.",
        )
    return revision


def _upgrade(connection: Connection) -> None:
    from .migrations.upgrading import upgrade

    upgrade(connection)


def _check_owner(connection: Connection, workspace: Workspace, identity: str) -> None:
    if connection.scalar(select(schema.owner.c.workspace)) != identity:
        name = describe(workspace) if workspace.db else str(database_url(workspace).database)
        raise WorkspaceError(
            f"{name} belongs to another workspace than {workspace.path}.",
            "Name its own workspace with --workspace, or give this one an empty database.",
        )


def _refuse_foreign_tables(connection: Connection, workspace: Workspace) -> None:
    if taken := sorted(schema.metadata.tables.keys() & inspect(connection).get_table_names()):
        raise WorkspaceError(
            f"{describe(workspace)} has tables of another application: {', '.join(taken)}.",
            "Give anchorrank an empty database, or a schema of its own.",
        )
