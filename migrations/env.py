"""Runs revisions on the connection that ledger.storage.migrating passes in, in its transaction.

On PostgreSQL that transaction sees only the ledger's own schema, so Alembic cannot take another
application's version table for ours.
"""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
context.run_migrations()
