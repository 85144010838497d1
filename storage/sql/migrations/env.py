"""Alembic runs this file, with the open connection that ``upgrade`` passes to it."""

from alembic import context

context.configure(**context.config.attributes)
with context.begin_transaction():
    context.run_migrations()
