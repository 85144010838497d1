"""Alembic's migrations. A released migration never changes: a new schema gets a new file."""
