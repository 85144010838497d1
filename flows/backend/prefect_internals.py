"""Every use of a part of Prefect that is not its public API.

Prefect is capped at the minor version that these were tested with. Each function imports what it
needs, because the server's modules take seconds to load and a client needs none of them.
"""

import sqlite3
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ...storage.io.atomic import replacing

if TYPE_CHECKING:
    from fastapi import FastAPI
    from prefect import Flow, State
    from prefect.client.schemas import FlowRun

DATABASE = "prefect.db"
"""The name of the server's SQLite file, in its home folder."""
LOGGERS = ("prefect", "prefect._internal", "EventsWorker", "APILogWorker")
"""The loggers through which Prefect's client writes to the terminal."""

_SECONDS_TO_DRAIN = 15
_SECONDS_TO_LOCK = 60


def create_server_app(*, ephemeral: bool) -> "FastAPI":
    """Create the server's application. An ephemeral one has no UI and no scheduler."""
    from prefect.server.api.server import create_app

    return create_app(ephemeral=ephemeral)


def is_retryable(error: Exception) -> bool:
    """Tell whether the server has rolled a request back and would ask its client to repeat it."""
    from prefect.server.api.server import is_client_retryable_exception

    return is_client_retryable_exception(error)


def create_database(path: Path) -> None:
    """Write an empty server database for the installed version of Prefect.

    The server would send thousands of migration statements to the disk through an asynchronous
    driver, which is most of a first run's time. The same migrations in memory take a quarter of
    that, and the file appears atomically.
    """
    from alembic.runtime.environment import EnvironmentContext
    from alembic.runtime.migration import MigrationStep
    from alembic.script import ScriptDirectory
    from prefect.server.database import provide_database_interface
    from prefect.server.database.alembic_commands import alembic_config
    from sqlalchemy import create_engine
    from sqlalchemy.exc import SAWarning

    interface, config = provide_database_interface(), alembic_config()
    scripts = ScriptDirectory.from_config(config)
    scripts.version_locations = [str(interface.orm.versions_dir)]
    steps = [
        MigrationStep.upgrade_from_script(scripts.revision_map, script)
        for script in reversed(list(scripts.walk_revisions()))
    ]
    with (
        warnings.catch_warnings(action="ignore", category=SAWarning),
        create_engine("sqlite://").connect() as connection,
        EnvironmentContext(config, scripts, fn=lambda *_: steps) as environment,
        replacing(path) as draft,
    ):
        environment.configure(
            connection, target_metadata=interface.Base.metadata, transaction_per_migration=True
        )
        environment.run_migrations()
        connection.commit()
        connection.exec_driver_sql("VACUUM INTO ?", (str(draft),))


def delete_events(database: Path, before: datetime) -> None:
    """Delete old events from the database of a running server.

    Events take most of the space that a run needs there. The API cannot delete them, and the
    server keeps them for a week, however many runs that is.
    """
    moment = before.astimezone(UTC).strftime("%Y-%m-%d %H:%M:%S.%f")
    with closing(sqlite3.connect(database, timeout=_SECONDS_TO_LOCK)) as connection, connection:
        connection.execute("DELETE FROM event_resources WHERE occurred < ?", [moment])
        connection.execute("DELETE FROM events WHERE occurred < ?", [moment])


def run_flow(
    flow: "Flow[..., Any]", flow_run: "FlowRun", parameters: dict[str, Any]
) -> "State[Any] | None":
    """Execute an existing flow run in this thread, with parameters that the server never sees."""
    from prefect.flow_engine import run_flow_sync

    return cast("State[Any] | None", run_flow_sync(flow, flow_run, parameters, return_type="state"))


def payload(state: "State[Any]") -> Any:
    """Return the error or result that a state was created with."""
    # The engine wraps it in a record when it adopts the state.
    return getattr(state.data, "result", state.data)


@contextmanager
def delivering_events(api_url: str) -> Iterator[None]:
    """Send the queued events and log lines when the block ends.

    Otherwise Prefect sends them at exit, when the server may be gone, and prints tracebacks.
    """
    from prefect.events.clients import PrefectEventsClient
    from prefect.events.worker import EventsWorker, emit_events_to_cloud
    from prefect.logging.handlers import APILogWorker

    if not emit_events_to_cloud():
        # An event that fails is sent again with the next one. By default each would also be
        # retried for eight seconds, so a run that lost its server could not exit for minutes.
        EventsWorker.set_client_override(
            PrefectEventsClient, api_url=api_url, reconnection_attempts=2
        )
    try:
        yield
    finally:
        # In a thread with a running event loop, as in Jupyter, `drain_all` would not wait.
        with ThreadPoolExecutor() as pool:
            for worker in (APILogWorker, EventsWorker):
                pool.submit(worker.drain_all, timeout=_SECONDS_TO_DRAIN)
        EventsWorker.set_client_override(None)
