"""Upgrade a database to the current schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

from .. import schema


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection, "version_table": schema.version.name})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def upgrade(connection: Connection) -> None:
    """Apply the missing migrations atomically, inside the connection's transaction."""
    command.upgrade(alembic_config(connection), "head")
