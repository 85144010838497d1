"""A new database for a Prefect server, made quickly.

Left to itself, the server sends each of thousands of migration statements through an asynchronous
driver to the disk, which is most of a first run's time. The same migrations in memory take a
quarter of that, and the file appears whole or not at all.
"""

import warnings
from pathlib import Path

from alembic.runtime.environment import EnvironmentContext
from alembic.runtime.migration import MigrationStep
from alembic.script import ScriptDirectory
from prefect.server.database import provide_database_interface
from prefect.server.database.alembic_commands import alembic_config
from sqlalchemy import create_engine
from sqlalchemy.exc import SAWarning

from ...storage.io.atomic import replacing


def create_database(path: Path) -> None:
    """Write an empty SQLite database of the installed Prefect's version."""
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
