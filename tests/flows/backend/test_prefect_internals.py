"""The other functions of this module are used, and so tested, by every real run."""

import asyncio
import sqlite3
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from anchorrank.flows.backend import prefect_internals

pytestmark = pytest.mark.slow


def test_the_empty_database_is_cached_and_a_damaged_cache_is_replaced(tmp_path, monkeypatch):
    migrated = []

    def migrate(path):
        migrated.append(path)
        with closing(sqlite3.connect(path)) as database:
            database.execute("CREATE TABLE alembic_version (version_num)")

    monkeypatch.setattr(prefect_internals, "_migrate_in_memory", migrate)
    monkeypatch.setattr(prefect_internals, "__file__", str(tmp_path / "module.py"))
    for name in ("first.db", "second.db"):
        prefect_internals._create_database(tmp_path / name)
    assert len(migrated) == 1

    (cached,) = (tmp_path / "__pycache__").iterdir()
    cached.write_bytes(cached.read_bytes()[:200])
    prefect_internals._create_database(tmp_path / "third.db")
    assert len({path.read_bytes() for path in (cached, *tmp_path.glob("*.db"))}) == 1


def test_a_database_is_migrated_once_for_each_version_of_prefect(tmp_path, monkeypatch):
    migrations, path = [], tmp_path / "prefect.db"

    async def create_db():
        migrations.append(prefect_internals.version("prefect"))

    module = SimpleNamespace(
        provide_database_interface=lambda: SimpleNamespace(create_db=create_db)
    )
    monkeypatch.setitem(sys.modules, "prefect.server.database", module)
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE alembic_version (version_num)")
    for number in ("3.9.8", "3.9.8", "3.9.9", "3.9.9"):
        monkeypatch.setattr(prefect_internals, "version", lambda _, number=number: number)
        asyncio.run(prefect_internals.prepare_database(path))
    assert migrations == ["3.9.8", "3.9.9"]
