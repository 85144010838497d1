"""The other functions of this module are used, and so tested, by every real run."""

import sqlite3
from contextlib import closing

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
        prefect_internals.create_database(tmp_path / name)
    assert len(migrated) == 1

    (cached,) = (tmp_path / "__pycache__").iterdir()
    cached.write_bytes(cached.read_bytes()[:200])
    prefect_internals.create_database(tmp_path / "third.db")
    assert len({path.read_bytes() for path in (cached, *tmp_path.glob("*.db"))}) == 1
