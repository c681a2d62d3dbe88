"""Runs revisions on the connection that ledger.storage.schema passes in, inside its transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
context.run_migrations()
