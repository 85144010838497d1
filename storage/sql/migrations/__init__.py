"""Alembic's migrations. A released one never changes; a new schema gets a new file."""
