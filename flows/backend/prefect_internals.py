"""Every use of a part of Prefect that is not its public API.

Prefect is capped at the minor version that these were tested with. Each function imports what it
needs, because the server's modules take seconds to load and a client needs none of them.
"""

import shutil
import sqlite3
import warnings
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.util import cache_from_source
from pathlib import Path
from types import SimpleNamespace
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

# No run of ours requests these, and defining their routes takes a tenth of a server's start.
_ROUTERS_FOR_THE_UI = """automations block_capabilities block_documents block_schemas block_types
    collections concurrency_limits concurrency_limits_v2 csrf_token flow_run_states observed_states
    saved_searches task_run_states task_workers templates variables work_queues""".split()  # noqa: SIM905
_SECONDS_BETWEEN_FLUSHES = 0.2
_SECONDS_TO_DRAIN = 15
_SECONDS_TO_LOCK = 60


def create_server_app(*, ephemeral: bool, only_for_runs: bool) -> "FastAPI":
    """Create the server's application. An ephemeral one has no UI and no scheduler."""
    from fastapi import APIRouter
    from prefect.server import api
    from prefect.settings import Settings

    if only_for_runs:
        empty = SimpleNamespace(router=APIRouter())
        vars(api).update(dict.fromkeys(_ROUTERS_FOR_THE_UI, empty))
        vars(api)["ui"] = SimpleNamespace(
            flows=empty, flow_runs=empty, schemas=empty, task_runs=empty
        )
    # It is slow, and only tells apart the applications of one process.
    Settings.hash_key = lambda _: ""  # type: ignore[assignment,method-assign]

    from prefect.server.api import server
    from prefect.server.services import task_run_recorder

    # A run waits for its last task to be recorded, and the setting allows only whole seconds.
    consumer: Any = task_run_recorder.consumer
    task_run_recorder.consumer = lambda **options: consumer(
        **options | {"flush_every": _SECONDS_BETWEEN_FLUSHES}
    )
    return server.create_app(ephemeral=ephemeral)


def is_retryable(error: Exception) -> bool:
    """Tell whether the server has rolled a request back and would ask its client to repeat it."""
    from prefect.server.api.server import is_client_retryable_exception

    return is_client_retryable_exception(error)


async def prepare_database(path: Path) -> None:
    """Create the server's database, or migrate it if another version of Prefect has used it."""
    from prefect.server.database import provide_database_interface

    if not path.exists():
        _create_database(path)
    # Asking Alembic takes half a second, so the file records the version that last migrated it.
    elif _recorded_version(path) != _version_number():
        await provide_database_interface().create_db()
    else:
        return
    with closing(sqlite3.connect(path, timeout=_SECONDS_TO_LOCK)) as connection:
        connection.execute(f"PRAGMA user_version = {_version_number()}")


def _recorded_version(database: Path) -> int:
    with closing(sqlite3.connect(database, timeout=_SECONDS_TO_LOCK)) as connection:
        return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _version_number() -> int:
    return zlib.crc32(version("prefect").encode()) >> 1


def cached_database() -> Path:
    """Return where an empty database is kept, if that folder is writable: beside the bytecode.

    Even in memory, Prefect's migrations take about as long as importing its server.
    """
    return Path(cache_from_source(__file__)).with_name(f"prefect-{version('prefect')}.db")


def _create_database(path: Path) -> None:
    """Write an empty server database for the installed version of Prefect."""
    cached = cached_database()
    with replacing(path) as draft:
        if _is_intact(cached):
            shutil.copyfile(cached, draft)
            return
        _migrate_in_memory(draft)
        with suppress(OSError), replacing(cached) as copy:
            cached.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(draft, copy)


def _is_intact(database: Path) -> bool:
    try:
        with closing(
            sqlite3.connect(f"{database.as_uri()}?mode=ro&immutable=1", uri=True)
        ) as connection:
            connection.execute("SELECT * FROM alembic_version")
            return bool(connection.execute("PRAGMA quick_check").fetchall() == [("ok",)])
    except sqlite3.Error:
        return False


def _migrate_in_memory(path: Path) -> None:
    """The server would send each statement to the disk, which takes four times as long."""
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
    ):
        environment.configure(
            connection, target_metadata=interface.Base.metadata, transaction_per_migration=True
        )
        environment.run_migrations()
        connection.commit()
        connection.exec_driver_sql("VACUUM INTO ?", (str(path),))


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
