"""Makes a ledger's schema, or moves it to a later format, with Alembic.

The migration runs inside the caller's transaction, and its result is compared with the format's
definitions. So a schema is either all that it should be, or left as it was.
"""

import threading

import sqlalchemy as sa

from ledger.storage import guards, schema
from ledger.storage.database import Transaction
from ledger.values.errors import StorageFailure

_ALEMBIC = threading.Lock()  # it keeps the running migration in a global


def create_schema(transaction: Transaction, name: str, revision: str | None = None) -> None:
    """Makes a format, by default the latest, in an empty place that messages call `name`."""
    schema.require_empty(transaction, name)
    if transaction.is_sqlite:
        ((encoding,),) = transaction.rows(sa.text("PRAGMA encoding"))
        advice = "Name a new file with --db."
    else:
        query = sa.select(sa.func.current_setting("server_encoding"), sa.func.current_schema())
        ((encoding, own_schema),) = transaction.rows(query)
        advice = "Make one with `createdb --encoding=UTF8 --template=template0 NAME`."
        if own_schema is None:
            raise StorageFailure(
                f"{name} names no schema that exists and that this role may use. "
                "Make it with CREATE SCHEMA, or grant the role USAGE and CREATE on it."
            )
    if encoding not in ("UTF8", "UTF-8"):
        raise StorageFailure(
            f"{name} has the encoding {encoding}, and a ledger needs a database in UTF-8. {advice}"
        )
    migrate(transaction, revision)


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
