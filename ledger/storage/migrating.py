"""Makes a ledger's schema, or moves it to a later format, with Alembic.

The migration runs inside the caller's transaction, and its result is compared with the format's
definitions. So a schema is either all that it should be, or left as it was.
"""

import threading

from ledger.storage import guards, schema
from ledger.storage.database import Transaction
from ledger.values.errors import StorageFailure

_ALEMBIC = threading.Lock()  # it keeps the running migration in a global


def create_schema(transaction: Transaction, name: str) -> None:
    """Makes the latest format in an empty place, which messages call `name`."""
    schema.require_empty(transaction, name)
    migrate(transaction)


def migrate(transaction: Transaction, revision: str | None = None) -> None:
    """Runs the revisions up to `revision`, or up to the latest."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": transaction.connection})
    config.set_main_option("script_location", str(schema.SCRIPTS).replace("%", "%%"))
    with _ALEMBIC:
        command.upgrade(config, revision or schema.REVISIONS[-1])
    # A batch migration on SQLite drops triggers without a word.
    if found := guards.faults(transaction, revision):
        raise StorageFailure(f"The migration went wrong and was undone. {found[0]}")
